#pragma once

#include "compiler/ir/builder.hpp"

namespace baton::compiler::ir {

// A half or a float as a float. Between two steps of a formula, a value may keep its extra bits.
Value widenHalf(Builder& builder, Value value);

// Rewrites an operation on 16-bit floats, or returns null if it needs no rewriting. What remains
// of that type is only moved, selected, and converted to and from F32 by a CPU that can.
Value expandHalf(Builder& builder, Op op, Type type, std::span<const Value> operands,
                 uint8_t flags);

}  // namespace baton::compiler::ir
