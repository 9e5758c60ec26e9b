#pragma once

#include "compiler/codegen/vector/lanes.hpp"

namespace baton::compiler::codegen {

struct PureOperation {
    ir::Op op;
    ir::Type type;
    ir::Type from;  // The type of the last operand.
    bool isPrecise = false;

    // The result has the same bits in a scalar and in a vector of any width, whatever surrounds it.
    bool isRepeatable = false;

    // It has the same bits in a scalar as in a vector of this width.
    bool isSettled = false;
};

// The operands are all scalars or all vectors, except that a Select's condition may be a scalar.
Val emitPure(Lanes& lanes, const PureOperation& operation, const Vals& operands);

// Combines two values as a subgroup reduction or an atomic does: FMin and FMax pass over a NaN.
Val combine(Lanes& lanes, ir::Op op, ir::Type type, Val a, Val b);

}  // namespace baton::compiler::codegen
