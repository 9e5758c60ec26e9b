#include "compiler/maths/integers.hpp"

#include <bit>

namespace baton::compiler::maths {
namespace {

using ir::Op;

// A shift by the whole width does nothing, so that count is a case of its own.
Expr lowBitsMask(Expr count) {
    return ((count.like(1) << count) - 1).unless(count.equals(ir::bitCount(count.type())), -1);
}

Expr multiplyHighUnsigned64(Expr a, Expr b) {
    constexpr uint64_t kLow = 0xffffffff;
    const Expr middle = (a >> 32) * (b & kLow) + (((a & kLow) * (b & kLow)) >> 32);
    const Expr other = (a & kLow) * (b >> 32) + (middle & kLow);
    return (a >> 32) * (b >> 32) + (middle >> 32) + (other >> 32);
}

}  // namespace

Expr signedModulo(Expr dividend, Expr divisor) {
    const ir::Node& known = *ir::Value{divisor};
    const uint64_t largest = ir::allOnes(known.type) / 2;
    if (known.upperBound <= largest) {
        const bool isPowerOfTwo = known.isConstant() && std::has_single_bit(known.immediate);
        if (isPowerOfTwo || ir::Value { dividend } -> upperBound <= largest) {
            return dividend % divisor;
        }
    }

    const Expr remainder = dividend.apply(Op::SRem, divisor);
    return remainder.unless((remainder ^ divisor).isNegative() & ~remainder.equals(0),
                            remainder + divisor);
}

Expr multiplyHigh(Expr a, Expr b, bool isSigned) {
    const uint32_t bits = ir::bitCount(a.type());
    if (bits < 64) {
        const ir::Type wide = ir::integerType(2 * bits);
        return ((a.resize(wide, isSigned) * b.resize(wide, isSigned)) >> bits).resize(a.type());
    }

    const Expr high = multiplyHighUnsigned64(a, b);
    return isSigned ? high - (a.apply(Op::AShr, 63) & b) - (b.apply(Op::AShr, 63) & a) : high;
}

Expr addSaturating(Expr a, Expr b, bool isSigned) {
    const Expr sum = a + b;
    if (!isSigned) {
        return sum.unless(sum < a, -1);
    }
    const Expr limit = a.apply(Op::AShr, ir::bitCount(a.type()) - 1) ^ (ir::allOnes(a.type()) / 2);
    return sum.unless(((sum ^ a) & (sum ^ b)).isNegative(), limit);
}

// Flipping the top bit of a byte turns a signed one into an unsigned one that is 128 more, and
// back.
Expr addByteProducts(Expr sum, Expr a, bool isFirstSigned, Expr b, bool isSecondSigned) {
    const Expr topBits = sum.like(0x80808080U);
    const auto add = [&](Expr start, Expr unsignedBytes, Expr signedBytes) {
        return sum.like(
            sum.builder().apply(Op::AddByteProducts, {unsignedBytes, signedBytes, start}));
    };
    const auto isSmall = [&](Expr word) {
        return ir::Value {
            word& topBits
            } -> isConstant(0);
    };

    if ((!isFirstSigned || isSmall(a)) && (isSecondSigned || isSmall(b))) {
        return add(sum, a, b);
    }
    if ((!isSecondSigned || isSmall(b)) && (isFirstSigned || isSmall(a))) {
        return add(sum, b, a);
    }
    return isFirstSigned ? add(sum, b ^ topBits, a) - add(sum.like(0), topBits, a)
                         : add(sum, a, b ^ topBits) - add(sum.like(0), a, topBits);
}

Expr highestBit(Expr x) {
    return x.like(ir::bitCount(x.type()) - 1) - x.apply(Op::LeadingZeros);
}

Expr insertField(Expr base, Expr field, Expr offset, Expr count) {
    const Expr shift = offset.resize(base.type());
    const Expr mask = lowBitsMask(count.resize(base.type())) << shift;
    return (base & ~mask) | (field << shift & mask);
}

Expr extractField(Expr base, Expr offset, Expr count, bool isSigned) {
    const Expr shift = offset.resize(base.type());
    const Expr width = count.resize(base.type());
    if (!isSigned) {
        return base >> shift & lowBitsMask(width);
    }
    return (base << (-width - shift)).apply(Op::AShr, -width).unless(width.equals(0), 0);
}

}  // namespace baton::compiler::maths
