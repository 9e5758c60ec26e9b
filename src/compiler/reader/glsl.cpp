// The GLSL.std.450 extended instructions.
#include <spirv/unified1/GLSL.std.450.h>

#include <numbers>
#include <utility>

#include "compiler/maths/elementary.hpp"
#include "compiler/maths/integers.hpp"
#include "compiler/maths/linear_algebra.hpp"
#include "compiler/maths/packing.hpp"
#include "compiler/reader/reader.hpp"

namespace baton::compiler::reader {
namespace {

using ir::Op;
using Elementary = Expr (*)(Expr x);
using Componentwise = Expr (*)(const Exprs& x);

// The set and the instruction's number come before its arguments.
constexpr size_t kFirstArgument = 2;

Elementary elementaryFunction(uint32_t number) {
    static const std::unordered_map<uint32_t, Elementary> table = {
        {GLSLstd450Sin, maths::sin},     {GLSLstd450Cos, maths::cos},
        {GLSLstd450Tan, maths::tan},     {GLSLstd450Asin, maths::asin},
        {GLSLstd450Acos, maths::acos},   {GLSLstd450Atan, maths::atan},
        {GLSLstd450Sinh, maths::sinh},   {GLSLstd450Cosh, maths::cosh},
        {GLSLstd450Tanh, maths::tanh},   {GLSLstd450Asinh, maths::asinh},
        {GLSLstd450Acosh, maths::acosh}, {GLSLstd450Atanh, maths::atanh},
        {GLSLstd450Exp, maths::exp},     {GLSLstd450Log, maths::log},
        {GLSLstd450Exp2, maths::exp2},   {GLSLstd450Log2, maths::log2},
    };
    const auto found = table.find(number);
    return found != table.end() ? found->second : nullptr;
}

std::optional<Op> nativeForm(uint32_t number) {
    static const std::unordered_map<uint32_t, Op> table = {
        {GLSLstd450Round, Op::RoundToEven}, {GLSLstd450RoundEven, Op::RoundToEven},
        {GLSLstd450Trunc, Op::RoundToZero}, {GLSLstd450FAbs, Op::FAbs},
        {GLSLstd450Floor, Op::Floor},       {GLSLstd450Ceil, Op::Ceil},
        {GLSLstd450Sqrt, Op::Sqrt},         {GLSLstd450InverseSqrt, Op::InverseSqrt},
        {GLSLstd450UMin, Op::UMin},         {GLSLstd450UMax, Op::UMax},
        {GLSLstd450SMin, Op::SMin},         {GLSLstd450SMax, Op::SMax},
    };
    const auto found = table.find(number);
    return found != table.end() ? std::optional(found->second) : std::nullopt;
}

Expr toSingle(Expr x) {
    return x.convert(Op::FloatConvert, ir::Type::F32);
}

// An FMin or FMax that passes over a NaN, as GPUs do: shaders use them to be rid of one. Against a
// constant that costs nothing.
Expr chooseNumber(Op op, Expr a, Expr b) {
    if (ir::Value { b } -> isConstant()) {
        std::swap(a, b);
    }
    return a.apply(op, b).unless(a.isNan(), b);
}

Expr numberMin(Expr a, Expr b) {
    return chooseNumber(Op::FMin, a, b);
}

Expr numberMax(Expr a, Expr b) {
    return chooseNumber(Op::FMax, a, b);
}

Expr smoothStep(Expr low, Expr high, Expr x) {
    const Expr t = x.like(0).max((x - low) / (high - low)).min(1);
    return t * t * (t.like(3) - t * 2);
}

Expr orderedMin(Expr a, Expr b) {
    return numberMin(a, b).unless(a.equals(b), (a.bits() | b.bits()).as(a.type()));
}

Expr orderedMax(Expr a, Expr b) {
    return numberMax(a, b).unless(a.equals(b), (a.bits() & b.bits()).as(a.type()));
}

// For a module that cares about signed zeros and NaNs: -0 is below 0, and a NaN's sign is 0.
Componentwise exactFunction(uint32_t number) {
    switch (number) {
        case GLSLstd450FSign:
            return [](const Exprs& x) {
                return x[0].unless(x[0].isNan(), 0).unless(x[0] > 0, 1).unless(x[0] < 0, -1);
            };
        case GLSLstd450FMin:
        case GLSLstd450NMin:
            return [](const Exprs& x) { return orderedMin(x[0], x[1]); };
        case GLSLstd450FMax:
        case GLSLstd450NMax:
            return [](const Exprs& x) { return orderedMax(x[0], x[1]); };
        case GLSLstd450FClamp:
        case GLSLstd450NClamp:
            return [](const Exprs& x) { return orderedMin(orderedMax(x[0], x[1]), x[2]); };
        default:
            return nullptr;
    }
}

Componentwise componentwiseFunction(uint32_t number) {
    switch (number) {
        case GLSLstd450SAbs:
            return [](const Exprs& x) { return x[0].apply(Op::SMax, -x[0]); };
        case GLSLstd450FSign:
            return [](const Exprs& x) { return x[0].unless(x[0] > 0, 1).unless(x[0] < 0, -1); };
        case GLSLstd450SSign:
            return [](const Exprs& x) { return x[0].apply(Op::SMin, 1).apply(Op::SMax, -1); };
        case GLSLstd450Fract:
            return [](const Exprs& x) { return x[0] - x[0].apply(Op::Floor); };
        case GLSLstd450Radians:
            return [](const Exprs& x) { return x[0] * (std::numbers::pi / 180); };
        case GLSLstd450Degrees:
            return [](const Exprs& x) { return x[0] * (180 / std::numbers::pi); };
        case GLSLstd450Atan2:
            return [](const Exprs& x) {
                return maths::atan2(toSingle(x[0]), toSingle(x[1]))
                    .convert(Op::FloatConvert, x[0].type());
            };
        case GLSLstd450Pow:
            return [](const Exprs& x) {
                return maths::pow(toSingle(x[0]), toSingle(x[1]))
                    .convert(Op::FloatConvert, x[0].type());
            };
        case GLSLstd450FClamp:
            return [](const Exprs& x) { return x[1].max(x[0]).min(x[2]); };
        case GLSLstd450UClamp:
            return [](const Exprs& x) { return x[0].max(x[1]).min(x[2]); };
        case GLSLstd450SClamp:
            return [](const Exprs& x) { return x[0].apply(Op::SMax, x[1]).apply(Op::SMin, x[2]); };
        case GLSLstd450FMin:
        case GLSLstd450NMin:
            return [](const Exprs& x) { return numberMin(x[0], x[1]); };
        case GLSLstd450FMax:
        case GLSLstd450NMax:
            return [](const Exprs& x) { return numberMax(x[0], x[1]); };
        case GLSLstd450NClamp:
            return [](const Exprs& x) { return numberMin(numberMax(x[0], x[1]), x[2]); };
        case GLSLstd450FMix:
            return [](const Exprs& x) { return x[0] * (x[2].like(1) - x[2]) + x[1] * x[2]; };
        case GLSLstd450Step:
            return [](const Exprs& x) { return x[0].like(1).unless(x[1] < x[0], 0); };
        case GLSLstd450SmoothStep:
            return [](const Exprs& x) { return smoothStep(x[0], x[1], x[2]); };
        case GLSLstd450Fma:
            return [](const Exprs& x) { return x[0].mulAdd(x[1], x[2]); };
        case GLSLstd450Ldexp:
            return [](const Exprs& x) { return maths::ldexp(x[0], x[1]); };
        case GLSLstd450FindILsb:
            return [](const Exprs& x) {
                return x[0].apply(Op::TrailingZeros).unless(x[0].equals(0), -1);
            };
        case GLSLstd450FindSMsb:
            return [](const Exprs& x) {
                return maths::highestBit(x[0].unless(x[0].isNegative(), ~x[0]));
            };
        case GLSLstd450FindUMsb:
            return [](const Exprs& x) { return maths::highestBit(x[0]); };
        default:
            return nullptr;
    }
}

}  // namespace

void Reader::readExtended(const Instruction& instruction) {
    const std::string set = module_.definition(instruction[0]).text(0);
    if (set == spirv::kPrintSet) {
        return readPrint(instruction);
    }
    if (set != "GLSL.std.450") {
        failUnsupported("the instruction set \"" + set + "\"");
    }

    const uint32_t number = instruction[1];
    if (const std::optional<Op> op = nativeForm(number)) {
        defineEach(instruction, kFirstArgument, [&](const Exprs& x) {
            return x.size() == 1 ? x[0].apply(*op) : x[0].apply(*op, x[1]);
        });
    } else if (const Elementary function = elementaryFunction(number)) {
        defineEach(instruction, kFirstArgument, [&](const Exprs& x) {
            return function(toSingle(x[0])).convert(Op::FloatConvert, x[0].type());
        });
    } else if (const Componentwise exact = exactFunction(number);
               exact != nullptr &&
               module_.hasCapability(spv::Capability::SignedZeroInfNanPreserve)) {
        defineEach(instruction, kFirstArgument, exact);
    } else if (const Componentwise formula = componentwiseFunction(number)) {
        defineEach(instruction, kFirstArgument, formula);
    } else if (!readGeometry(instruction) && !readPacking(instruction) && !readSplit(instruction) &&
               !readInterpolation(instruction)) {
        failUnsupported("GLSL.std.450 instruction " + std::to_string(number));
    }
}

bool Reader::readGeometry(const Instruction& instruction) {
    // Near the ends of a half's range, a result is expected to match one that is rounded at every
    // step.
    const uint8_t flags = types_[instruction.type].scalar == ir::Type::F16 ? uint8_t{ir::kPrecise}
                                                                           : flagsOf(instruction);
    const auto argument = [&](size_t index) {
        return vectorOf(instruction[kFirstArgument + index], flags);
    };

    switch (instruction[1]) {
        case GLSLstd450Determinant:
            define(instruction, maths::determinant(argument(0)));
            return true;
        case GLSLstd450MatrixInverse:
            define(instruction, maths::inverse(argument(0)));
            return true;
        case GLSLstd450Length:
            define(instruction, maths::length(argument(0)));
            return true;
        case GLSLstd450Distance:
            define(instruction, maths::length(maths::subtract(argument(0), argument(1))));
            return true;
        case GLSLstd450Cross:
            define(instruction, maths::cross(argument(0), argument(1)));
            return true;
        case GLSLstd450Normalize:
            define(instruction, maths::normalize(argument(0)));
            return true;
        case GLSLstd450FaceForward:
            define(instruction, maths::faceForward(argument(0), argument(1), argument(2)));
            return true;
        case GLSLstd450Reflect:
            define(instruction, maths::reflect(argument(0), argument(1)));
            return true;
        case GLSLstd450Refract:
            define(instruction, maths::refract(argument(0), argument(1), argument(2).at(0)));
            return true;
        default:
            return false;
    }
}

bool Reader::readPacking(const Instruction& instruction) {
    const uint32_t number = instruction[1];
    if (number < GLSLstd450PackSnorm4x8 || number > GLSLstd450UnpackDouble2x32) {
        return false;
    }

    Exprs parts = vectorOf(instruction[kFirstArgument]);
    switch (number) {
        case GLSLstd450PackSnorm4x8:
        case GLSLstd450PackSnorm2x16:
            parts = {maths::packNormalized(parts, true)};
            break;
        case GLSLstd450PackUnorm4x8:
        case GLSLstd450PackUnorm2x16:
            parts = {maths::packNormalized(parts, false)};
            break;
        case GLSLstd450UnpackSnorm2x16:
        case GLSLstd450UnpackUnorm2x16:
            parts = maths::unpackNormalized(parts[0], 16, number == GLSLstd450UnpackSnorm2x16);
            break;
        case GLSLstd450UnpackSnorm4x8:
        case GLSLstd450UnpackUnorm4x8:
            parts = maths::unpackNormalized(parts[0], 8, number == GLSLstd450UnpackSnorm4x8);
            break;
        case GLSLstd450PackHalf2x16:
            for (Expr& part : parts) {
                part = part.convert(Op::FloatConvert, ir::Type::F16);
            }
            parts = maths::reinterpret(parts, ir::Type::I32);
            break;
        case GLSLstd450UnpackHalf2x16:
            parts = maths::reinterpret(parts, ir::Type::F16);
            for (Expr& part : parts) {
                part = toSingle(part);
            }
            break;
        default:
            parts = maths::reinterpret(parts, types_[instruction.type].scalar);
    }
    define(instruction, parts);
    return true;
}

// Modf and Frexp, whose second result goes through a pointer or into a struct.
bool Reader::readSplit(const Instruction& instruction) {
    const uint32_t number = instruction[1];
    const bool isModf = number == GLSLstd450Modf || number == GLSLstd450ModfStruct;
    const bool hasPointer = number == GLSLstd450Modf || number == GLSLstd450Frexp;
    if (!isModf && number != GLSLstd450Frexp && number != GLSLstd450FrexpStruct) {
        return false;
    }

    const ir::Type secondType =
        hasPointer ? pointerOf(instruction[kFirstArgument + 1]).placement.type->scalar
                   : types_[instruction.type].child(1).scalar;
    ir::Values first;
    ir::Values second;
    for (const Expr& x : vectorOf(instruction[kFirstArgument])) {
        const auto [fraction, rest] = isModf ? maths::modf(x) : maths::frexp(x);
        first.push_back(fraction);
        second.push_back(isModf ? rest : rest.resize(secondType, true));
    }

    if (hasPointer) {
        store(pointerOf(instruction[kFirstArgument + 1]), second);
    } else {
        first.insert(first.end(), second.begin(), second.end());
    }
    define(instruction, std::move(first));
    return true;
}

}  // namespace baton::compiler::reader
