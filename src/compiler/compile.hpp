#pragma once

#include <vector>

#include "shader/compiler_module.hpp"

namespace baton::compiler {

// Returns a code blob, or throws a CompileError.
std::vector<std::byte> compile(const shader::CompileRequest& request);

}  // namespace baton::compiler
