#include "compiler/ir/simplify.hpp"

#include <algorithm>
#include <bit>

#include "compiler/ir/expression.hpp"
#include "compiler/ir/fold.hpp"

namespace baton::compiler::ir {
namespace {

bool commutes(Op op) {
    return op == Op::Add || op == Op::Mul || (op >= Op::And && op <= Op::Xor) ||
           (op >= Op::UMin && op <= Op::SMax) || op == Op::Equal;
}

bool isNonNegative(Value value) {
    return value->upperBound <= allOnes(value->type) / 2;
}

// Whether the value is `x op constant`.
bool hasConstant(Value value, Op op) {
    return value->op == op && value->operands[1]->isConstant();
}

uint64_t lowerBoundOf(Value value) {
    const bool addsWithoutWrapping =
        hasConstant(value, Op::Add) && value->upperBound < allOnes(value->type);
    return addsWithoutWrapping ? value->operands[1]->immediate : 0;
}

Op unsignedForm(Op op) {
    switch (op) {
        case Op::SDiv:
            return Op::UDiv;
        case Op::SRem:
            return Op::URem;
        case Op::AShr:
            return Op::LShr;
        case Op::SMin:
            return Op::UMin;
        case Op::SMax:
            return Op::UMax;
        case Op::SLess:
            return Op::ULess;
        case Op::SignExtend:
            return Op::ZeroExtend;
        default:
            return op;
    }
}

Value foldConstants(Builder& builder, Op op, Type type, std::span<const Value> operands) {
    uint64_t bits[3] = {};
    for (size_t i = 0; i < operands.size(); ++i) {
        if (!operands[i]->isConstant()) {
            return nullptr;
        }
        bits[i] = operands[i]->immediate;
    }
    const auto result = fold(op, type, operands.back()->type, {bits, operands.size()});
    return result ? builder.constant(type, *result) : nullptr;
}

Value simplifyDivision(Expr x, Op op, uint64_t divisor) {
    const bool isQuotient = op == Op::UDiv;
    if (Value { x } -> upperBound < divisor) {
        return isQuotient ? x.like(0) : x;
    }
    if (std::has_single_bit(divisor)) {
        return isQuotient ? x >> std::countr_zero(divisor) : x & (divisor - 1);
    }
    return nullptr;
}

Value simplifyMask(Expr x, uint64_t mask) {
    const uint64_t bound = Value {
        x
        } -> upperBound;
    const uint64_t possible = bound == 0 ? 0 : ~uint64_t{0} >> std::countl_zero(bound);
    if ((possible & mask) == 0) {
        return x.like(0);
    }
    return (possible & ~mask) == 0 ? Value{x} : nullptr;
}

Value simplifyProduct(Expr x, uint64_t factor) {
    Value value = x;
    if (factor <= 1) {
        return factor == 0 ? x.like(0) : x;
    }
    if (hasConstant(value, Op::Add)) {
        return x.like(value->operands[0]) * factor + value->operands[1]->immediate * factor;
    }
    return nullptr;
}

Value simplifyWithConstant(Builder& builder, Op op, Value value, uint64_t number) {
    const Expr x(builder, value);
    const uint32_t shift = number % bitCount(value->type);

    if (commutes(op) && op != Op::Equal && hasConstant(value, op)) {
        return x.like(value->operands[0]).apply(op, x.like(value->operands[1]).apply(op, number));
    }

    switch (op) {
        case Op::Add:
        case Op::Xor:
        case Op::UMax:
        case Op::AShr:
            return number == 0 ? value : nullptr;
        case Op::Or:
            if (number == allOnes(value->type)) {
                return x.like(number);
            }
            return number == 0 ? value : nullptr;
        case Op::Sub:
            return x + (0 - number);
        case Op::Mul:
            return simplifyProduct(x, number);
        case Op::Shl:
            return x * (uint64_t{1} << shift);
        case Op::LShr:
            if (value->upperBound >> shift == 0) {
                return x.like(0);
            }
            return shift == 0 ? value : nullptr;
        case Op::UDiv:
        case Op::URem:
            return simplifyDivision(x, op, number);
        case Op::And:
            return simplifyMask(x, number);
        case Op::UMin:
            if (number == 0) {
                return x.like(0);
            }
            return value->upperBound <= number ? value : nullptr;
        case Op::Equal:
            return value->upperBound < number ? builder.boolean(false) : nullptr;
        case Op::ULess:
            if (number <= lowerBoundOf(value) || value->upperBound < number) {
                return builder.boolean(value->upperBound < number);
            }
            return nullptr;
        default:
            return nullptr;
    }
}

Value simplifySum(Builder& builder, Op op, Value a, Value b) {
    const Expr left(builder, a);
    if (hasConstant(a, Op::Add)) {
        return left.like(a->operands[0]).apply(op, b) + a->operands[1];
    }
    if (hasConstant(b, Op::Add)) {
        return left.apply(op, b->operands[0]).apply(op, b->operands[1]);
    }
    return op == Op::Sub && a == b ? builder.constant(a->type, 0) : nullptr;
}

Value simplifyBinary(Builder& builder, Op op, Value a, Value b) {
    if (commutes(op) && a->isConstant()) {
        return builder.apply(op, {b, a});
    }
    if (b->isConstant()) {
        return simplifyWithConstant(builder, op, a, b->immediate);
    }
    if (op == Op::Add || op == Op::Sub) {
        return simplifySum(builder, op, a, b);
    }

    if ((op == Op::ULess || op == Op::SLess) && a->isConstant()) {
        const uint64_t largest = allOnes(a->type) >> (op == Op::SLess ? 1 : 0);
        if (a->immediate == largest) {
            return builder.boolean(false);
        }
        return ~Expr(builder, b).apply(op, a->immediate + 1);
    }
    return nullptr;
}

Value simplifySelect(Builder& builder, Value condition, Value ifTrue, Value ifFalse) {
    if (condition->isConstant() || ifTrue == ifFalse) {
        return condition->isConstant(0) ? ifFalse : ifTrue;
    }
    if (hasConstant(condition, Op::Xor)) {
        return builder.select(condition->operands[0], ifFalse, ifTrue);
    }
    if (ifTrue->type == Type::Bool) {
        const Expr test(builder, condition);
        if (ifTrue == condition || ifTrue->isConstant(1)) {
            return test | ifFalse;
        }
        if (ifFalse == condition || ifFalse->isConstant(0)) {
            return test & ifTrue;
        }
        return (test & ifTrue) | (~test & ifFalse);
    }
    return nullptr;
}

Value simplifyConversion(Builder& builder, Op op, Type type, Value value) {
    if (value->type == type) {
        return value;
    }
    if (op == Op::Bitcast && value->op == Op::Bitcast) {
        return builder.bitcast(value->operands[0], type);
    }
    const bool wasExtended = value->op == Op::ZeroExtend || value->op == Op::SignExtend;
    if (op == Op::Truncate && wasExtended) {
        return builder.resize(value->operands[0], type, value->op == Op::SignExtend);
    }

    // Before AVX-512, x86 converts only signed integers.
    if (op == Op::UnsignedToFloat && isNonNegative(value)) {
        return builder.convert(Op::SignedToFloat, type, value);
    }
    return nullptr;
}

}  // namespace

Value simplify(Builder& builder, Op op, Type type, std::span<const Value> operands, uint8_t flags) {
    if (Value folded = foldConstants(builder, op, type, operands)) {
        return folded;
    }
    if (unsignedForm(op) != op && std::ranges::all_of(operands, isNonNegative)) {
        return builder.pure(unsignedForm(op), type, operands);
    }

    if (op == Op::Select) {
        return simplifySelect(builder, operands[0], operands[1], operands[2]);
    }
    if (op >= Op::ZeroExtend) {
        return simplifyConversion(builder, op, type, operands[0]);
    }
    if (op < Op::FEqual && operands.size() == 2) {
        return simplifyBinary(builder, op, operands[0], operands[1]);
    }
    if (op == Op::FDiv && operands[1]->op == Op::Sqrt && type == Type::F32 &&
        (flags & kPrecise) == 0 && operands[0] == builder.real(type, 1)) {
        return builder.apply(Op::InverseSqrt, {operands[1]->operands[0]});
    }
    return nullptr;
}

}  // namespace baton::compiler::ir
