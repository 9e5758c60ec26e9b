#pragma once

#include "compiler/ir/ir.hpp"

namespace baton::compiler::passes {

// Copies a function into an empty one through the builder, which simplifies it. On the way,
// variables with constant offsets become SSA values, constant branches and short selections
// disappear, and short loops are unrolled. In the copy, a value is used only inside its parent.
void rewrite(const ir::Function& source, ir::Function& copy);

}  // namespace baton::compiler::passes
