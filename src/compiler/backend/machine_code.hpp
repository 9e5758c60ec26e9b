#pragma once

#include <llvm-c/Types.h>

#include <cstddef>
#include <vector>

#include "compiler/backend/target.hpp"

namespace baton::compiler::backend {

// Runs a short list of passes over the module, then LLVM's code generator.
std::vector<std::byte> generateObject(LLVMModuleRef module, const Target& target);

}  // namespace baton::compiler::backend
