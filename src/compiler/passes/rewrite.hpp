#pragma once

#include <span>

#include "compiler/ir/ir.hpp"
#include "compiler/passes/row_walks.hpp"
#include "shader/parameters.hpp"

namespace baton::compiler::passes {

struct RewriteOptions {
    bool unrolls = true;

    // Decides from the source alone which products are fused with sums, and leaves no later step a
    // choice. So all the copies of one source give the same bits, whatever else is done to them.
    bool settlesRounding = false;

    std::span<const shader::KnownParameter> parameters;
    RowWalks rowWalks;
};

// Copies a function into an empty one through the builder, which simplifies it. On the way,
// variables with constant offsets become SSA values, constant branches and short selections
// disappear, and short loops are unrolled. In the copy, a value is used only inside its parent.
void rewrite(const ir::Function& source, ir::Function& copy, const RewriteOptions& options);

}  // namespace baton::compiler::passes
