// What vk.xml says about each command.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>

namespace baton::test {

// What a command is dispatched on. Queues and command buffers count as their device.
enum class Level { kGlobal, kInstance, kPhysicalDevice, kDevice };

struct RegisteredCommand {
    const char* name;
    Level level;

    // 0 if only extensions have it.
    uint32_t coreVersion;

    std::initializer_list<const char*> extensions;
    std::initializer_list<const char*> errors;
};

std::span<const RegisteredCommand> registeredCommands();

}  // namespace baton::test
