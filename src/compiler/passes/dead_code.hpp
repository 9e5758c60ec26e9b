#pragma once

#include "compiler/ir/ir.hpp"

namespace baton::compiler::passes {

// Removes values that nothing needs, and stores to variables that are never loaded. Loops stay
// even if they do nothing, because one that never ends must be seen to hang.
void removeDeadCode(ir::Function& function);

}  // namespace baton::compiler::passes
