// The core instructions that work component by component.
#include <cmath>

#include "compiler/maths/integers.hpp"
#include "compiler/maths/packing.hpp"
#include "compiler/reader/reader.hpp"

namespace baton::compiler::reader {
namespace {

using ir::Op;

std::optional<Op> directForm(spv::Op op) {
    using enum spv::Op;
    static const std::unordered_map<spv::Op, Op> table = {
        {OpIAdd, Op::Add},
        {OpISub, Op::Sub},
        {OpIMul, Op::Mul},
        {OpUDiv, Op::UDiv},
        {OpSDiv, Op::SDiv},
        {OpUMod, Op::URem},
        {OpSRem, Op::SRem},
        {OpFMul, Op::FMul},
        {OpFDiv, Op::FDiv},
        {OpVectorTimesScalar, Op::FMul},
        {OpBitwiseAnd, Op::And},
        {OpBitwiseOr, Op::Or},
        {OpBitwiseXor, Op::Xor},
        {OpLogicalAnd, Op::And},
        {OpLogicalOr, Op::Or},
        {OpLogicalNotEqual, Op::Xor},
        {OpShiftLeftLogical, Op::Shl},
        {OpShiftRightLogical, Op::LShr},
        {OpShiftRightArithmetic, Op::AShr},
    };
    const auto found = table.find(op);
    return found != table.end() ? std::optional(found->second) : std::nullopt;
}

using Formula = Expr (*)(const Exprs& x);

Formula arithmeticFormula(spv::Op op) {
    using enum spv::Op;
    switch (op) {
        case OpSNegate:
        case OpFNegate:
            return [](const Exprs& x) { return -x.at(0); };
        case OpMatrixTimesScalar:
            return [](const Exprs& x) { return x.at(0) * x.at(1); };
        case OpNot:
        case OpLogicalNot:
            return [](const Exprs& x) { return ~x.at(0); };
        case OpLogicalEqual:
            return [](const Exprs& x) { return ~(x.at(0) ^ x.at(1)); };
        case OpSelect:
            return [](const Exprs& x) { return x.at(2).unless(x[0], x[1]); };
        case OpSMod:
            return [](const Exprs& x) { return maths::signedModulo(x.at(0), x.at(1)); };
        case OpFRem:
            return [](const Exprs& x) {
                return x.at(0) - x.at(1) * (x.at(0) / x.at(1)).apply(Op::RoundToZero);
            };
        case OpFMod:
            return [](const Exprs& x) {
                return x.at(0) - x.at(1) * (x.at(0) / x.at(1)).apply(Op::Floor);
            };
        case OpBitReverse:
            return [](const Exprs& x) { return x.at(0).apply(Op::BitReverse); };
        case OpBitFieldInsert:
            return [](const Exprs& x) { return maths::insertField(x[0], x[1], x[2], x.at(3)); };
        case OpBitFieldSExtract:
            return [](const Exprs& x) { return maths::extractField(x[0], x[1], x.at(2), true); };
        case OpBitFieldUExtract:
            return [](const Exprs& x) { return maths::extractField(x[0], x[1], x.at(2), false); };
        case OpIsNan:
            return [](const Exprs& x) { return x.at(0).isNan(); };
        case OpIsInf:
            return [](const Exprs& x) { return x.at(0).apply(Op::FAbs).equals(HUGE_VAL); };
        case OpQuantizeToF16:
            return [](const Exprs& x) { return maths::quantizeToHalf(x.at(0)); };
        default:
            return nullptr;
    }
}

// Every comparison is one of the IR's, perhaps with its operands swapped or its result inverted.
struct Comparison {
    Op op;
    bool swaps;
    bool inverts;
};

std::optional<Comparison> comparisonOf(spv::Op op) {
    using enum spv::Op;
    static const std::unordered_map<spv::Op, Comparison> table = {
        {OpIEqual, {Op::Equal, false, false}},
        {OpINotEqual, {Op::Equal, false, true}},
        {OpULessThan, {Op::ULess, false, false}},
        {OpUGreaterThan, {Op::ULess, true, false}},
        {OpULessThanEqual, {Op::ULess, true, true}},
        {OpUGreaterThanEqual, {Op::ULess, false, true}},
        {OpSLessThan, {Op::SLess, false, false}},
        {OpSGreaterThan, {Op::SLess, true, false}},
        {OpSLessThanEqual, {Op::SLess, true, true}},
        {OpSGreaterThanEqual, {Op::SLess, false, true}},
        {OpFOrdEqual, {Op::FEqual, false, false}},
        {OpFUnordNotEqual, {Op::FEqual, false, true}},
        {OpFOrdLessThan, {Op::FLess, false, false}},
        {OpFOrdGreaterThan, {Op::FLess, true, false}},
        {OpFUnordLessThanEqual, {Op::FLess, true, true}},
        {OpFUnordGreaterThanEqual, {Op::FLess, false, true}},
        {OpFOrdLessThanEqual, {Op::FLessEqual, false, false}},
        {OpFOrdGreaterThanEqual, {Op::FLessEqual, true, false}},
        {OpFUnordLessThan, {Op::FLessEqual, true, true}},
        {OpFUnordGreaterThan, {Op::FLessEqual, false, true}},
    };
    const auto found = table.find(op);
    return found != table.end() ? std::optional(found->second) : std::nullopt;
}

}  // namespace

bool Reader::readArithmetic(const Instruction& instruction) {
    if (instruction.op == spv::Op::OpFAdd || instruction.op == spv::Op::OpFSub) {
        readSum(instruction);
        return true;
    }
    if (const std::optional<Op> op = directForm(instruction.op)) {
        const bool shifts = *op >= Op::Shl && *op <= Op::AShr;
        defineEach(instruction, 0, [&](const Exprs& x) {
            return x.at(0).apply(*op, shifts ? x.at(1).resize(x[0].type()) : x.at(1));
        });
        return true;
    }
    if (const Formula formula = arithmeticFormula(instruction.op)) {
        defineEach(instruction, 0, formula);
        return true;
    }
    return readComparison(instruction) || readConversion(instruction) ||
           readWideArithmetic(instruction);
}

// The reader sees a product only where the shader passes it on directly, not through a variable.
void Reader::readSum(const Instruction& instruction) {
    defineEach(instruction, 0, [&](const Exprs& x) {
        if (!ir::isFloat(x.at(0).type())) {
            failInvalid("an operand has the wrong type");
        }
        const Expr first = x[0].asProduct();
        const Expr second = x.at(1).asProduct();
        return instruction.op == spv::Op::OpFAdd ? first + second : first - second;
    });
}

bool Reader::readComparison(const Instruction& instruction) {
    if (const std::optional<Comparison> comparison = comparisonOf(instruction.op)) {
        defineEach(instruction, 0, [&](const Exprs& x) {
            const size_t first = comparison->swaps ? 1 : 0;
            const Expr result = x.at(first).apply(comparison->op, x.at(1 - first));
            return comparison->inverts ? ~result : result;
        });
        return true;
    }

    if (instruction.op == spv::Op::OpFOrdNotEqual || instruction.op == spv::Op::OpFUnordEqual) {
        defineEach(instruction, 0, [&](const Exprs& x) {
            const Expr differs = (x.at(0) < x.at(1)) | (x.at(0) > x.at(1));
            return instruction.op == spv::Op::OpFOrdNotEqual ? differs : ~differs;
        });
        return true;
    }

    if (instruction.op == spv::Op::OpAny || instruction.op == spv::Op::OpAll) {
        const bool needsAll = instruction.op == spv::Op::OpAll;
        Expr result(builder_, builder_.boolean(needsAll));
        for (const Expr& component : vectorOf(instruction[0])) {
            result = needsAll ? result & component : result | component;
        }
        define(instruction, result);
        return true;
    }
    return false;
}

bool Reader::readConversion(const Instruction& instruction) {
    const auto convertEach = [&](const std::function<Expr(Expr, ir::Type)>& convert) {
        const ir::Type type = types_[instruction.type].scalar;
        defineEach(instruction, 0, [&](const Exprs& x) { return convert(x.at(0), type); });
        return true;
    };
    const auto convertBy = [&](Op op) {
        return convertEach([&](Expr x, ir::Type type) { return x.convert(op, type); });
    };

    switch (instruction.op) {
        case spv::Op::OpConvertFToU:
            return convertBy(Op::FloatToUnsigned);
        case spv::Op::OpConvertFToS:
            return convertBy(Op::FloatToSigned);
        case spv::Op::OpConvertUToF:
            return convertBy(Op::UnsignedToFloat);
        case spv::Op::OpConvertSToF:
            return convertBy(Op::SignedToFloat);
        case spv::Op::OpFConvert: {
            const auto mode = static_cast<spv::FPRoundingMode>(
                module_.decoration(instruction.result, spv::Decoration::FPRoundingMode)
                    .value_or(0));
            if (mode == spv::FPRoundingMode::RTZ) {
                return convertEach(maths::narrowTowardsZero);
            }
            if (mode != spv::FPRoundingMode::RTE) {
                failUnsupported("rounding towards an infinity");
            }
            return convertBy(Op::FloatConvert);
        }
        case spv::Op::OpUConvert:
        case spv::Op::OpConvertPtrToU:
        case spv::Op::OpConvertUToPtr:
            return convertEach([](Expr x, ir::Type type) { return x.resize(type); });
        case spv::Op::OpSConvert:
            return convertEach([](Expr x, ir::Type type) { return x.resize(type, true); });
        case spv::Op::OpBitCount:
            return convertEach(
                [](Expr x, ir::Type type) { return x.apply(Op::PopCount).resize(type); });
        case spv::Op::OpBitcast:
            define(instruction,
                   maths::reinterpret(vectorOf(instruction[0]), types_[instruction.type].scalar));
            return true;
        default:
            return false;
    }
}

bool Reader::readWideArithmetic(const Instruction& instruction) {
    if (instruction.op >= spv::Op::OpSDot && instruction.op <= spv::Op::OpSUDotAccSat) {
        readIntegerDot(instruction);
        return true;
    }
    if (instruction.op < spv::Op::OpIAddCarry || instruction.op > spv::Op::OpSMulExtended) {
        return false;
    }

    const Exprs a = vectorOf(instruction[0]);
    const Exprs b = vectorOf(instruction[1]);
    Exprs low;
    Exprs high;
    for (size_t i = 0; i < a.size(); ++i) {
        if (instruction.op == spv::Op::OpIAddCarry) {
            low.push_back(a[i] + b.at(i));
            high.push_back((low[i] < a[i]).resize(a[i].type()));
        } else if (instruction.op == spv::Op::OpISubBorrow) {
            low.push_back(a[i] - b.at(i));
            high.push_back((a[i] < b[i]).resize(a[i].type()));
        } else {
            low.push_back(a[i] * b.at(i));
            high.push_back(
                maths::multiplyHigh(a[i], b[i], instruction.op == spv::Op::OpSMulExtended));
        }
    }
    low.insert(low.end(), high.begin(), high.end());
    define(instruction, low);
    return true;
}

void Reader::readIntegerDot(const Instruction& instruction) {
    using enum spv::Op;
    const bool isFirstSigned = instruction.op != OpUDot && instruction.op != OpUDotAccSat;
    const bool isSecondSigned = instruction.op == OpSDot || instruction.op == OpSDotAccSat;
    const ir::Type type = types_[instruction.type].scalar;

    Expr sum(builder_, builder_.constant(type, 0));
    if (scalarsOf(instruction[0]).size() == 1) {
        const Expr word = maths::addByteProducts(u32(0), scalarOf(instruction[0]), isFirstSigned,
                                                 scalarOf(instruction[1]), isSecondSigned);
        sum = word.resize(type, true);
    } else {
        const Exprs a = vectorOf(instruction[0]);
        const Exprs b = vectorOf(instruction[1]);
        for (size_t i = 0; i < a.size(); ++i) {
            sum = sum + a[i].resize(type, isFirstSigned) * b.at(i).resize(type, isSecondSigned);
        }
    }
    if (instruction.op >= OpSDotAccSat) {
        sum = maths::addSaturating(sum, scalarOf(instruction[2]), isFirstSigned);
    }
    define(instruction, sum);
}

}  // namespace baton::compiler::reader
