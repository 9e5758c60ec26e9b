// What the pure operations mean, for constants and for ranges.
#pragma once

#include <optional>
#include <span>

#include "compiler/ir/ir.hpp"

namespace baton::compiler::ir {

// The result's bits, unless the operation is left to run time. `from` is the operands' type.
std::optional<uint64_t> fold(Op op, Type type, Type from, std::span<const uint64_t> operands);

uint64_t upperBoundOf(const Node& node);

// Refuses operands that the validator should have refused, since LLVM would crash on them.
void checkOperandTypes(Op op, Type type, std::span<const Value> operands);

}  // namespace baton::compiler::ir
