#include "support/registry.hpp"

#include <vulkan/vulkan_core.h>

namespace baton::test {

std::span<const RegisteredCommand> registeredCommands() {
    static const RegisteredCommand kCommands[] = {
#include "generated/registered_commands.inc"
    };
    return kCommands;
}

}  // namespace baton::test
