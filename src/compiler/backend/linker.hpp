#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "shader/graphics_stage.hpp"

namespace baton::compiler::backend {

// Turns LLVM's ELF object into a code blob, which needs no relocation when it is loaded.
std::vector<std::byte> linkBlob(std::span<const std::byte> object, std::string_view entryName,
                                const shader::KernelInfo& info,
                                const shader::StageInterface& interface);

}  // namespace baton::compiler::backend
