#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "shader/code_blob.hpp"

namespace baton::compiler::backend {

// Turns LLVM's ELF object into a code blob, which needs no relocation when it is loaded. The
// description is its header, but for where the code lies.
std::vector<std::byte> linkBlob(std::span<const std::byte> object, std::string_view entryName,
                                const shader::BlobHeader& description);

}  // namespace baton::compiler::backend
