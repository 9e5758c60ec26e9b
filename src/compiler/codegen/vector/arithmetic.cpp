#include "compiler/codegen/vector/arithmetic.hpp"

#include <cmath>

#include "compiler/error.hpp"

namespace baton::compiler::codegen {
namespace {

using ir::Op;

class PureEmitter {
public:
    PureEmitter(Lanes& lanes, const PureOperation& operation, const Vals& operands)
        : lanes_(lanes),
          code_(lanes.code()),
          operation_(operation),
          operands_(operands),
          a_(operands.front()),
          b_(operands.back()) {}

    Val emit() {
        if (operation_.op == Op::Select) {
            return code_.select(lanes_.toTests(a_), operands_[1], b_);
        }
        if (operation_.op >= Op::ZeroExtend) {
            return convert();
        }
        return operation_.op < Op::FEqual ? integer() : real();
    }

private:
    Val integer() {
        const uint32_t shiftMask = ir::bitCount(operation_.type) - 1;
        Val isZeroDefined = Code::constant(code_.integer(1), 0);

        switch (operation_.op) {
            case Op::Add:
                return code_.binary(LLVMAdd, a_, b_);
            case Op::Sub:
                return code_.binary(LLVMSub, a_, b_);
            case Op::Mul:
                return code_.binary(LLVMMul, a_, b_);
            case Op::And:
                return code_.binary(LLVMAnd, a_, b_);
            case Op::Or:
                return code_.binary(LLVMOr, a_, b_);
            case Op::Xor:
                return code_.binary(LLVMXor, a_, b_);
            case Op::Shl:
                return code_.binary(LLVMShl, a_, code_.binary(LLVMAnd, b_, shiftMask));
            case Op::LShr:
                return code_.binary(LLVMLShr, a_, code_.binary(LLVMAnd, b_, shiftMask));
            case Op::AShr:
                return code_.binary(LLVMAShr, a_, code_.binary(LLVMAnd, b_, shiftMask));
            case Op::UMin:
                return code_.intrinsic("llvm.umin", {a_, b_});
            case Op::UMax:
                return code_.intrinsic("llvm.umax", {a_, b_});
            case Op::SMin:
                return code_.intrinsic("llvm.smin", {a_, b_});
            case Op::SMax:
                return code_.intrinsic("llvm.smax", {a_, b_});
            case Op::PopCount:
                return code_.intrinsic("llvm.ctpop", {a_});
            case Op::LeadingZeros:
                return code_.intrinsic("llvm.ctlz", {a_, isZeroDefined});
            case Op::TrailingZeros:
                return code_.intrinsic("llvm.cttz", {a_, isZeroDefined});
            case Op::BitReverse:
                return code_.intrinsic("llvm.bitreverse", {a_});
            case Op::AddByteProducts:
                return addByteProducts(a_, operands_[1], b_);
            case Op::Equal:
                return lanes_.toMask(code_.compare(LLVMIntEQ, a_, b_));
            case Op::ULess:
                return lanes_.toMask(code_.compare(LLVMIntULT, a_, b_));
            case Op::SLess:
                return lanes_.toMask(code_.compare(LLVMIntSLT, a_, b_));
            default:
                return divide();
        }
    }

    Val addByteProducts(Val unsignedBytes, Val signedBytes, Val sum) {
        const backend::Target& target = lanes_.target();
        const uint32_t length = Code::lengthOf(sum);
        const bool isNative = (length == 16 && target.hasAvx512) || (length == 8 && target.hasAvx2);
        if (isNative && target.hasByteProducts) {
            return code_.intrinsic(
                length == 16 ? "llvm.x86.avx512.vpdpbusd.512" : "llvm.x86.avx512.vpdpbusd.256", {},
                {sum, unsignedBytes, signedBytes});
        }

        // Without that instruction, another multiplies the two halves of each word and adds them.
        const uint32_t bits = isNative ? 16 : 32;
        Ty type =
            isNative ? Code::vector(code_.integer(bits), size_t{2} * length) : LLVMTypeOf(sum);
        for (uint32_t shift = 0; shift < bits; shift += 8) {
            Val a = code_.binary(
                LLVMAnd, code_.binary(LLVMLShr, code_.bitcast(unsignedBytes, type), shift), 0xff);
            Val b = code_.binary(
                LLVMAShr, code_.binary(LLVMShl, code_.bitcast(signedBytes, type), bits - 8 - shift),
                bits - 8);
            const char* name =
                length == 16 ? "llvm.x86.avx512.pmaddw.d.512" : "llvm.x86.avx2.pmadd.wd";
            sum = code_.binary(
                LLVMAdd, sum,
                isNative ? code_.intrinsic(name, {}, {a, b}) : code_.binary(LLVMMul, a, b));
        }
        return sum;
    }

    Val divide() {
        const bool isSigned = operation_.op == Op::SDiv || operation_.op == Op::SRem;
        const bool isQuotient = operation_.op == Op::UDiv || operation_.op == Op::SDiv;
        const uint32_t bits = ir::bitCount(operation_.type);

        // No CPU divides vectors of integers, but a double holds a 32-bit quotient exactly.
        if (Code::lengthOf(a_) != 0 && bits <= 32 && LLVMIsConstant(b_) == 0) {
            const auto widen = [&](Val value) {
                return code_.cast(isSigned ? LLVMSIToFP : LLVMUIToFP, value, code_.real(64));
            };

            // Instruction sets disagree on the integer that an infinity becomes.
            Val divisor = operation_.isRepeatable
                              ? code_.select(code_.compare(LLVMIntEQ, b_, uint64_t{0}),
                                             Code::constant(LLVMTypeOf(b_), 1), b_)
                              : b_;
            Val quotient = freeze(code_.cast(isSigned ? LLVMFPToSI : LLVMFPToUI,
                                             code_.binary(LLVMFDiv, widen(a_), widen(divisor)),
                                             code_.integer(bits)));
            return isQuotient ? quotient
                              : code_.binary(LLVMSub, a_, code_.binary(LLVMMul, quotient, divisor));
        }

        // The divisors that could trap, 0 and -1, are replaced by 1.
        Val traps = isSigned ? code_.compare(LLVMIntULT, code_.binary(LLVMAdd, b_, 1), 2)
                             : code_.compare(LLVMIntEQ, b_, uint64_t{0});
        Val divisor = code_.select(traps, Code::constant(LLVMTypeOf(b_), 1), freeze(b_));
        if (!isQuotient) {
            return code_.binary(isSigned ? LLVMSRem : LLVMURem, a_, divisor);
        }
        Val quotient = code_.binary(isSigned ? LLVMSDiv : LLVMUDiv, a_, divisor);
        return isSigned ? code_.select(traps, code_.binary(LLVMMul, a_, b_), quotient) : quotient;
    }

    Val real() {
        switch (operation_.op) {
            case Op::FEqual:
                return lanes_.toMask(compareReals(LLVMRealOEQ, a_, b_));
            case Op::FLess:
                return lanes_.toMask(compareReals(LLVMRealOLT, a_, b_));
            case Op::FLessEqual:
                return lanes_.toMask(compareReals(LLVMRealOLE, a_, b_));
            case Op::FAdd:
                return fusible(code_.binary(LLVMFAdd, a_, b_));
            case Op::FSub:
                return fusible(code_.binary(LLVMFSub, a_, b_));
            case Op::FMul:
                return fusible(code_.binary(LLVMFMul, a_, b_));
            case Op::FDiv:
                return code_.binary(LLVMFDiv, a_, b_);
            case Op::FMin:
                return code_.select(compareReals(LLVMRealOLT, b_, a_), b_, a_);
            case Op::FMax:
                return code_.select(compareReals(LLVMRealOGT, b_, a_), b_, a_);
            case Op::MulAdd:
                return mulAdd(a_, operands_[1], b_);
            case Op::FNeg:
                return LLVMBuildFNeg(code_.builder(), a_, "");
            case Op::FAbs:
                return code_.intrinsic("llvm.fabs", {a_});
            case Op::Sqrt:
                return code_.intrinsic("llvm.sqrt", {a_});
            case Op::InverseSqrt:
                return inverseSqrt();
            case Op::Floor:
                return code_.intrinsic("llvm.floor", {a_});
            case Op::Ceil:
                return code_.intrinsic("llvm.ceil", {a_});
            case Op::RoundToZero:
                return code_.intrinsic("llvm.trunc", {a_});
            case Op::RoundToEven:
                return code_.intrinsic("llvm.nearbyint", {a_});
            default:
                failInternal("an operation has no translation");
        }
    }

    // The CPU's estimate has 12 or 14 bits. One step of the series in its error gives the rest.
    Val inverseSqrt() {
        Ty type = LLVMTypeOf(a_);
        const auto number = [&](double value) { return Code::realConstant(type, value); };
        if (operation_.isSettled && Code::lengthOf(a_) == 0) {
            return code_.extract(emitPure(lanes_, operation_, {lanes_.splat(a_)}), code_.i32(0));
        }
        if (operation_.isRepeatable || Code::lengthOf(a_) == 0 ||
            !lanes_.canPermute(Code::elementOf(type))) {
            return code_.binary(LLVMFDiv, number(1), code_.intrinsic("llvm.sqrt", {a_}));
        }

        const bool isFine = lanes_.count() == 16;
        Val estimate = isFine ? code_.intrinsic("llvm.x86.avx512.rsqrt14.ps.512", {},
                                                {a_, a_, LLVMConstAllOnes(code_.integer(16))})
                              : code_.intrinsic("llvm.x86.avx.rsqrt.ps.256", {}, {a_});
        Val root = code_.binary(LLVMFMul, a_, estimate);
        Val error = mulAdd(LLVMBuildFNeg(code_.builder(), root, ""), estimate, number(1));
        Val factor = isFine ? number(0.5) : mulAdd(error, number(0.375), number(0.5));
        Val refined = mulAdd(code_.binary(LLVMFMul, estimate, factor), error, estimate);

        // Zero and infinity make the error NaN or infinite, and their estimates are exact.
        return code_.select(compareReals(LLVMRealOGT, error, number(-1)), refined, estimate);
    }

    // SPIR-V leaves a value out of range undefined, but GPUs saturate and the conformance suite
    // expects it. LLVM's own saturating conversion works one lane at a time.
    Val saturateToUnsigned(Ty type) {
        const double limit = std::ldexp(1.0, static_cast<int>(ir::bitCount(operation_.type)));
        Val zero = Code::realConstant(LLVMTypeOf(a_), 0);
        Val tooLarge = compareReals(LLVMRealOGE, a_, Code::realConstant(LLVMTypeOf(a_), limit));
        Val positive = code_.select(compareReals(LLVMRealOGT, a_, zero), a_, zero);
        Val converted = freeze(code_.cast(LLVMFPToUI, positive, type));
        Val largest = Code::constant(LLVMTypeOf(converted), UINT64_MAX);

        return code_.select(tooLarge, largest, converted);
    }

    Val convert() {
        Ty type = lanes_.scalarType(operation_.type);
        Val value = operation_.from == ir::Type::Bool ? lanes_.toTests(a_) : a_;

        switch (operation_.op) {
            case Op::ZeroExtend:
            case Op::SignExtend:
            case Op::Truncate:
                value = code_.resize(value, ir::bitCount(operation_.type),
                                     operation_.op == Op::SignExtend);
                return operation_.type == ir::Type::Bool ? lanes_.toMask(value) : value;
            case Op::FloatToUnsigned:
                return saturateToUnsigned(type);
            case Op::FloatToSigned:
                return freeze(code_.cast(LLVMFPToSI, value, type));
            case Op::UnsignedToFloat:
                return code_.cast(LLVMUIToFP, value, type);
            case Op::SignedToFloat:
                return code_.cast(LLVMSIToFP, value, type);
            case Op::FloatConvert:
                if (operation_.from == ir::Type::F16) {
                    return code_.cast(LLVMFPExt, code_.cast(LLVMBitCast, value, code_.real(16)),
                                      type);
                }
                if (operation_.type == ir::Type::F16) {
                    return code_.cast(LLVMBitCast, code_.cast(LLVMFPTrunc, value, code_.real(16)),
                                      type);
                }
                return code_.cast(operation_.type == ir::Type::F64 ? LLVMFPExt : LLVMFPTrunc, value,
                                  type);
            default:
                return code_.cast(LLVMBitCast, value, type);
        }
    }

    Val compareReals(LLVMRealPredicate test, Val a, Val b) {
        return LLVMBuildFCmp(code_.builder(), test, a, b, "");
    }

    Val mulAdd(Val a, Val b, Val c) { return code_.intrinsic("llvm.fmuladd", {a, b, c}); }

    // An undefined result is some value, never LLVM's poison.
    Val freeze(Val value) {
        const bool isPlain =
            LLVMIsAConstantInt(value) != nullptr || LLVMIsAConstantDataVector(value) != nullptr;
        return isPlain ? value : LLVMBuildFreeze(code_.builder(), value, "");
    }

    Val fusible(Val value) const {
        if (!operation_.isPrecise && !operation_.isRepeatable &&
            LLVMIsAInstruction(value) != nullptr) {
            LLVMSetFastMathFlags(value, LLVMFastMathAllowContract);
        }
        return value;
    }

    Lanes& lanes_;
    Code& code_;
    const PureOperation& operation_;
    const Vals& operands_;
    Val a_;
    Val b_;
};

}  // namespace

Val emitPure(Lanes& lanes, const PureOperation& operation, const Vals& operands) {
    return PureEmitter(lanes, operation, operands).emit();
}

Val combine(Lanes& lanes, Op op, ir::Type type, Val a, Val b) {
    Val result = emitPure(lanes, {op, type, type, true}, {a, b});
    if (op != Op::FMin && op != Op::FMax) {
        return result;
    }
    Code& code = lanes.code();
    return code.select(LLVMBuildFCmp(code.builder(), LLVMRealUNO, a, a, ""), b, result);
}

}  // namespace baton::compiler::codegen
