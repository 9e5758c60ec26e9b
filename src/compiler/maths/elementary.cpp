// The coefficients are minimax fits on the range that each function reduces its argument to.
#include "compiler/maths/elementary.hpp"

#include <bit>
#include <cmath>
#include <numbers>
#include <optional>

namespace baton::compiler::maths {
namespace {

using ir::Op;
using ir::Type;
using std::numbers::pi;

// Highest power first.
Expr polynomial(Expr x, std::initializer_list<double> coefficients) {
    Expr sum = x.like(*coefficients.begin());
    for (const double coefficient : std::span(coefficients).subspan(1)) {
        sum = sum.mulAdd(x, coefficient);
    }
    return sum;
}

Expr magnitudeOf(Expr x) {
    return x.apply(Op::FAbs);
}

Expr withSignOf(Expr magnitude, Expr sign) {
    const uint64_t signBit = ir::allOnes(sign.type()) / 2 + 1;
    return (magnitude.bits() | (sign.bits() & signBit)).as(sign.type());
}

struct HalfTurns {
    Expr rest;     // In [-pi/2, pi/2].
    Expr signBit;  // Set after an odd number of half turns.

    // The clamp keeps the result in range for arguments too large to reduce.
    Expr finish(Expr value) const { return (value.min(1).max(-1).bits() ^ signBit).as(Type::F32); }
};

HalfTurns reduceHalfTurns(Expr x) {
    // Adding this leaves the nearest integer in the low bits.
    constexpr double kRounder = 0x1.8p23;
    const Expr shifted = x.mulAdd(1 / pi, kRounder);
    const Expr turns = shifted.precise() - kRounder;

    // Pi in three parts. The first two are short, so their products are exact even unfused.
    constexpr double kFirst = 3.140625;
    constexpr double kSecond = 9.67502593994140625e-4;
    const Expr rest =
        turns.mulAdd(kFirst + kSecond - pi, turns.mulAdd(-kSecond, turns.mulAdd(-kFirst, x)));
    return {x.like(rest), shifted.bits() << 31};
}

// For x in [0, 1].
Expr atanOfFraction(Expr x) {
    const Expr square = x * x;
    return (x * square)
        .mulAdd(polynomial(square, {-0.00482255216, 0.0247341236, -0.0602032092, 0.0996847817,
                                    -0.140413294, 0.199742143, -0.333323916}),
                x);
}

Expr cosineFromSine(Expr x) {
    return ((x.like(1) - x) * (x + 1)).apply(Op::Sqrt);
}

// To base two. A denormal counts as zero.
Expr logarithm(Expr x, double atZero) {
    constexpr uint32_t kRootHalfBits = 0x3f3504f3;
    const Expr moved = x.bits() - kRootHalfBits;
    const Expr exponent = moved.apply(Op::AShr, 23).convert(Op::SignedToFloat, Type::F32);
    const Expr fraction = ((moved & 0x007fffff) + kRootHalfBits).as(Type::F32) - 1;

    return fraction
        .mulAdd(
            polynomial(fraction, {0.125864283, -0.207300779, 0.215720063, -0.238941048, 0.287915465,
                                  -0.360703812, 0.480910667, -0.721347346, 1.442695}),
            exponent)
        .unless(~(x < HUGE_VAL), x)
        .unless(x < 0x1p-126, atZero)
        .unless(x < 0, std::nan(""));
}

// By repeated squaring, which is closer than the logarithm would be. As with exp2, a result that
// would be denormal is zero: some CPUs take a hundred cycles to make one.
Expr wholePower(Expr x, uint32_t exponent) {
    const Expr base = x.unless(magnitudeOf(x) < std::exp2(-126.0 / exponent), 0).precise();
    Expr power = base;
    for (uint32_t bit = std::bit_floor(exponent) / 2; bit != 0; bit /= 2) {
        power = power * power;
        power = (exponent & bit) != 0 ? power * base : power;
    }
    return x.like(power);
}

// Up to here, that takes at most half the operations.
std::optional<uint32_t> smallWholeNumber(ir::Value value) {
    constexpr float kLargest = 256;
    const auto number = std::bit_cast<float>(static_cast<uint32_t>(value->immediate));
    if (!value->isConstant() || !(number >= 1 && number <= kLargest) ||
        number != std::floor(number)) {
        return std::nullopt;
    }
    return static_cast<uint32_t>(number);
}

struct FloatFormat {
    explicit FloatFormat(Type type)
        : mantissaBits(type == Type::F64 ? 52 : 23), bias(type == Type::F64 ? 1023 : 127) {}

    int mantissaBits;
    int bias;
};

}  // namespace

Expr sin(Expr x) {
    const HalfTurns reduced = reduceHalfTurns(x);
    const Expr square = reduced.rest * reduced.rest;
    return reduced.finish((reduced.rest * square)
                              .mulAdd(polynomial(square, {2.60497955e-06, -0.000198092596,
                                                          0.00833306185, -0.166666594}),
                                      reduced.rest));
}

Expr cos(Expr x) {
    const HalfTurns reduced = reduceHalfTurns(x);
    return reduced.finish(polynomial(
        reduced.rest * reduced.rest,
        {-2.60693765e-07, 2.4761467e-05, -0.00138883958, 0.0416666402, -0.499999995, 1}));
}

Expr tan(Expr x) {
    return sin(x) / cos(x);
}

Expr asin(Expr x) {
    return atan2(x, cosineFromSine(x));
}

Expr acos(Expr x) {
    return atan2(cosineFromSine(x), x);
}

Expr atan(Expr x) {
    return atan2(x, x.like(1));
}

Expr atan2(Expr y, Expr x) {
    const Expr rise = magnitudeOf(y);
    const Expr run = magnitudeOf(x);
    const Expr ratio = rise.min(run) / run.max(rise);

    Expr angle = atanOfFraction(ratio.unless(rise.equals(run), 1).unless(rise.equals(0), 0));
    angle = angle.unless(rise > run, angle.like(pi / 2) - angle);
    angle = angle.unless(x.bits().isNegative(), angle.like(pi) - angle);
    return withSignOf(angle, y);
}

// These two overflow where exp does, since their precision is that of their definitions.
Expr sinh(Expr x) {
    const Expr size = magnitudeOf(x);
    const Expr half = exp(size) * 0.5;
    const Expr square = x * x;
    const Expr series =
        (size * square).mulAdd(polynomial(square, {1.0 / 5040, 1.0 / 120, 1.0 / 6}), size);
    return withSignOf((half - half.like(0.25) / half).unless(size < 0.5, series), x);
}

Expr cosh(Expr x) {
    const Expr half = exp(magnitudeOf(x)) * 0.5;
    return half + half.like(0.25) / half;
}

Expr tanh(Expr x) {
    const Expr size = magnitudeOf(x);
    const Expr large = x.like(1) - x.like(2) / (exp2(size * (2 * std::numbers::log2e)) + 1);
    const Expr square = x * x;
    const Expr small = (size * square)
                           .mulAdd(polynomial(square, {-0.00570498936, 0.0206390894, -0.0537397158,
                                                       0.133314422, -0.333332819}),
                                   size);
    return withSignOf(large.unless(size < 0.625, small), x);
}

Expr asinh(Expr x) {
    const Expr size = magnitudeOf(x);
    const Expr root = size.mulAdd(size, 1).apply(Op::Sqrt).unless(size > 0x1p60, size);
    return withSignOf(log(size + root), x);
}

Expr acosh(Expr x) {
    return log(x + x.mulAdd(x, -1).apply(Op::Sqrt).unless(x > 0x1p60, x));
}

Expr atanh(Expr x) {
    return log((x + 1) / (x.like(1) - x)) * 0.5;
}

Expr exp(Expr x) {
    return exp2(x.precise() * std::numbers::log2e);
}

// A result that would be denormal is zero.
Expr exp2(Expr x) {
    const Expr clamped = x.min(128).max(-127);
    const Expr whole = clamped.apply(Op::Floor);
    const Expr power = ((whole.convert(Op::FloatToSigned, Type::I32) + 127) << 23).as(Type::F32);
    return polynomial(clamped - whole, {0.000216129136, 0.00124678467, 0.00967545155, 0.0554852806,
                                        0.240229306, 0.693147044, 1}) *
           power;
}

Expr log(Expr x) {
    return log2(x) * std::numbers::ln2;
}

Expr log2(Expr x) {
    return logarithm(x, -HUGE_VAL);
}

Expr pow(Expr x, Expr y) {
    if (ir::Value{y} == ir::Value{y.like(2)}) {
        return x * x;
    }
    if (const std::optional<uint32_t> exponent = smallWholeNumber(y)) {
        return wholePower(x, *exponent);
    }
    // With a finite logarithm of zero, pow(0, 0) is one.
    return exp2(y.precise() * logarithm(x, -0x1p127));
}

Expr ldexp(Expr x, Expr exponent) {
    if (x.type() == Type::F16) {
        return ldexp(x.convert(Op::FloatConvert, Type::F32), exponent)
            .convert(Op::FloatConvert, Type::F16);
    }

    // Three factors span the whole range, and each is a normal number.
    const FloatFormat format(x.type());
    const Type integer = ir::integerType(ir::bitCount(x.type()));
    const Expr wide = exponent.type() == Type::I64 ? exponent : exponent.resize(Type::I32, true);
    Expr rest = wide.apply(Op::SMin, 4096).apply(Op::SMax, -4096).resize(Type::I32, true);
    Expr result = x.precise();
    for (int factor = 0; factor < 3; ++factor) {
        const Expr part = rest.apply(Op::SMin, format.bias).apply(Op::SMax, 1 - format.bias);
        result =
            result * ((part + format.bias).resize(integer) << format.mantissaBits).as(x.type());
        rest = rest - part;
    }
    return result;
}

std::pair<Expr, Expr> frexp(Expr x) {
    if (x.type() == Type::F16) {
        const auto [fraction, exponent] = frexp(x.convert(Op::FloatConvert, Type::F32));
        return {fraction.convert(Op::FloatConvert, Type::F16), exponent};
    }

    const FloatFormat format(x.type());
    const uint64_t exponentMask = uint64_t{2} * format.bias + 1;
    const Expr isDenormal = magnitudeOf(x) < std::ldexp(1.0, 1 - format.bias);
    const Expr bits = x.unless(isDenormal, x * 0x1p64).bits();

    const Expr biased = (bits >> format.mantissaBits & exponentMask).resize(Type::I32);
    const Expr exponent = biased.unless(isDenormal, biased - 64) - (format.bias - 1);
    const Expr fraction = (bits & ~(exponentMask << format.mantissaBits)) | x.like(0.5).bits();

    const Expr isZero = x.equals(0);
    return {fraction.as(x.type()).unless(isZero, x), exponent.unless(isZero, 0)};
}

std::pair<Expr, Expr> modf(Expr x) {
    const Expr whole = x.apply(Op::RoundToZero);
    const Expr fraction = magnitudeOf(x.precise() - whole).unless(x.equals(whole), 0);
    return {withSignOf(fraction, x), whole};
}

}  // namespace baton::compiler::maths
