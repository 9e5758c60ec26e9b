#pragma once

#include "compiler/ir/builder.hpp"

namespace baton::compiler::ir {

// A simpler or more canonical value equal to the operation's result, or null. Constants move to
// the right and to the outside of sums, where they can become part of an address.
Value simplify(Builder& builder, Op op, Type type, std::span<const Value> operands, uint8_t flags);

}  // namespace baton::compiler::ir
