#pragma once

#include "compiler/ir/ir.hpp"
#include "compiler/spirv/module.hpp"

namespace baton::compiler::analysis {

// Whether a loop may be waiting for another invocation: whether it reads memory in a way that is
// meant to see that one's writes. False alarms only keep a shader in its usual order.
bool mayWaitForOthers(const spirv::Module& module, const ir::Function& function);

}  // namespace baton::compiler::analysis
