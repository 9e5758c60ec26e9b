#pragma once

#include "compiler/ir/ir.hpp"
#include "shader/parameters.hpp"

namespace baton::compiler::analysis {

// Lists the words of push constants and uniform buffers that addresses, branches or divisors are
// made from. If there are any, the limits of the workgroup ids that these use come too.
shader::HotPlan findParameters(const ir::Function& function);

}  // namespace baton::compiler::analysis
