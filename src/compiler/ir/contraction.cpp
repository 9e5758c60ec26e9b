#include "compiler/ir/contraction.hpp"

#include <algorithm>

namespace baton::compiler::ir {
namespace {

bool derivesFrom(const Node* value, const Node* source, uint32_t steps) {
    if (value == source) {
        return true;
    }
    return steps > 0 && isPure(value->op) &&
           std::ranges::any_of(value->operands, [&](const Node* operand) {
               return derivesFrom(operand, source, steps - 1);
           });
}

// In `p - floor(p)` both sides must see the same rounded product, or the result may be negative.
bool canFuse(Term term, const Node* other) {
    return term.isProduct && term.value->op == Op::FMul && !term.value->has(kPrecise) &&
           !derivesFrom(other, term.value, 2);
}

}  // namespace

Value contract(Builder& builder, Op op, Term first, Term second, uint8_t flags) {
    if (!builder.function().signature.isGraphics() || (flags & kPrecise) != 0) {
        return nullptr;
    }

    const auto withSign = [&](Value value) {
        return op == Op::FSub ? builder.apply(Op::FNeg, {value}) : value;
    };
    if (canFuse(first, second.value)) {
        const NodeList& factors = first.value->operands;
        return builder.apply(Op::MulAdd, {factors[0], factors[1], withSign(second.value)});
    }
    if (canFuse(second, first.value)) {
        const NodeList& factors = second.value->operands;
        return builder.apply(Op::MulAdd, {withSign(factors[0]), factors[1], first.value});
    }
    return nullptr;
}

}  // namespace baton::compiler::ir
