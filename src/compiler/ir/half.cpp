#include "compiler/ir/half.hpp"

#include "compiler/ir/expression.hpp"

namespace baton::compiler::ir {
namespace {

Value widenWithIntegers(Expr half) {
    const Expr bits = half.bits().resize(Type::I32);
    const Expr magnitude = (bits & 0x7fff) << 13;

    // The product moves the exponent's bias, and normalises a denormal.
    const Expr finite = (magnitude.as(Type::F32).precise() * 0x1p112).bits();
    const Expr value = finite.unless(magnitude > 0x0f7fffff, magnitude | 0x7f800000);
    return (value | (bits & 0x8000) << 16).as(Type::F32);
}

Value narrowWithIntegers(Expr single) {
    const Expr bits = single.bits();
    const Expr magnitude = bits & 0x7fffffff;

    // Adding one half leaves a denormal's bits, rounded to even, at the bottom.
    const Expr denormal = (magnitude.as(Type::F32).precise() + 0.5).bits() - 0x3f000000;
    const Expr normal = (magnitude - 0x38000000 + 0xfff + (magnitude >> 13 & 1)) >> 13;
    const Expr value = normal.unless(magnitude < 0x38800000, denormal)
                           .unless(magnitude > 0x477fffff, 0x7c00)
                           .unless(magnitude > 0x7f800000, 0x7e00);
    return (value | (bits >> 16 & 0x8000)).resize(Type::I16).as(Type::F16);
}

// Rounds towards zero and sets the last bit if any were lost, so that a second rounding is right.
Value narrowToOdd(Expr wide) {
    const Expr nearest = wide.convert(Op::FloatConvert, Type::F32);
    const Expr back = nearest.convert(Op::FloatConvert, Type::F64).apply(Op::FAbs);
    const Expr exact = wide.apply(Op::FAbs);
    const Expr bits = nearest.bits();
    return bits.unless(back < exact, bits | 1).unless(back > exact, (bits - 1) | 1).as(Type::F32);
}

Value expandConversion(Builder& builder, Type type, Value value, uint8_t flags) {
    const Expr x(builder, value);
    if (value->type == type) {
        return value;
    }
    if (type == Type::F16 && value->op == Op::FloatConvert && value->operands[0]->type == type &&
        builder.function().signature.keepsHalvesWide) {
        return value->operands[0];
    }
    if (value->type == Type::F64) {
        return builder.convert(Op::FloatConvert, type, narrowToOdd(x), flags);
    }
    if (type == Type::F64) {
        return x.convert(Op::FloatConvert, Type::F32).convert(Op::FloatConvert, type);
    }
    if (value->isConstant() || !builder.function().signature.hasHalfConversion) {
        return type == Type::F16 ? narrowWithIntegers(x) : widenWithIntegers(x);
    }
    return nullptr;
}

bool mayKeepPrecision(Op op, uint8_t flags) {
    return op >= Op::FAdd && op <= Op::MulAdd && (flags & kPrecise) == 0;
}

}  // namespace

Value widenHalf(Builder& builder, Value value) {
    if (value->op == Op::FloatConvert && value->has(kIntermediate)) {
        return value->operands[0];
    }
    return builder.convert(Op::FloatConvert, Type::F32, value);
}

Value expandHalf(Builder& builder, Op op, Type type, std::span<const Value> operands,
                 uint8_t flags) {
    const bool takesHalf = operands.back()->type == Type::F16;
    if ((!takesHalf && type != Type::F16) || op == Op::Bitcast || op == Op::Select) {
        return nullptr;
    }
    if (op == Op::FloatConvert) {
        return expandConversion(builder, type, operands[0], flags);
    }
    if (op == Op::FNeg || op == Op::FAbs) {
        const Expr bits = Expr(builder, operands[0]).bits();
        return (op == Op::FNeg ? bits ^ 0x8000 : bits & 0x7fff).as(type);
    }

    const bool keepsPrecision = mayKeepPrecision(op, flags);
    Values wide;
    for (Value operand : operands) {
        if (takesHalf) {
            operand = keepsPrecision ? widenHalf(builder, operand)
                                     : builder.convert(Op::FloatConvert, Type::F32, operand);
        }
        wide.push_back(operand);
    }
    if (type != Type::F16) {
        return builder.pure(op, type, wide, flags);
    }
    return builder.convert(Op::FloatConvert, type, builder.pure(op, Type::F32, wide, flags),
                           keepsPrecision ? kIntermediate : 0);
}

}  // namespace baton::compiler::ir
