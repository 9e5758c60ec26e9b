#include "compiler/ir/fold.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "compiler/error.hpp"

namespace baton::compiler::ir {
namespace {

uint64_t reverseBits(uint64_t bits, uint32_t count) {
    uint64_t reversed = 0;
    for (uint32_t i = 0; i < count; ++i) {
        reversed = reversed << 1 | (bits >> i & 1);
    }
    return reversed;
}

std::optional<uint64_t> foldInteger(Op op, Type from, uint64_t a, uint64_t b) {
    const uint32_t bits = bitCount(from);
    const int64_t signedA = signExtend(from, a);
    const int64_t signedB = signExtend(from, b);

    switch (op) {
        case Op::Add:
            return a + b;
        case Op::Sub:
            return a - b;
        case Op::Mul:
            return a * b;
        case Op::UDiv:
            return b == 0 ? a : a / b;
        case Op::URem:
            return b == 0 ? 0 : a % b;
        case Op::SDiv:
            return signedB == 0 || signedB == -1 ? a * (b | 1) : signedA / signedB;
        case Op::SRem:
            return signedB == 0 || signedB == -1 ? 0 : signedA % signedB;
        case Op::And:
            return a & b;
        case Op::Or:
            return a | b;
        case Op::Xor:
            return a ^ b;
        case Op::Shl:
            return a << b % bits;
        case Op::LShr:
            return a >> b % bits;
        case Op::AShr:
            return signedA >> b % bits;
        case Op::UMin:
            return std::min(a, b);
        case Op::UMax:
            return std::max(a, b);
        case Op::SMin:
            return std::min(signedA, signedB);
        case Op::SMax:
            return std::max(signedA, signedB);
        case Op::PopCount:
            return std::popcount(a);
        case Op::LeadingZeros:
            return bits - std::bit_width(a);
        case Op::TrailingZeros:
            return std::min<uint32_t>(bits, std::countr_zero(a));
        case Op::BitReverse:
            return reverseBits(a, bits);
        case Op::Equal:
            return a == b;
        case Op::ULess:
            return a < b;
        case Op::SLess:
            return signedA < signedB;
        case Op::ZeroExtend:
        case Op::Truncate:
            return a;
        case Op::SignExtend:
            return signedA;
        default:
            return std::nullopt;
    }
}

template <typename Number>
uint64_t floatBits(Type type, Number number) {
    return type == Type::F32 ? std::bit_cast<uint32_t>(static_cast<float>(number))
                             : std::bit_cast<uint64_t>(static_cast<double>(number));
}

// A double holds enough bits that rounding its result again gives the right float.
std::optional<uint64_t> foldFloat(Op op, Type type, double a, double b) {
    switch (op) {
        case Op::FEqual:
            return a == b;
        case Op::FLess:
            return a < b;
        case Op::FLessEqual:
            return a <= b;
        case Op::FAdd:
            return floatBits(type, a + b);
        case Op::FSub:
            return floatBits(type, a - b);
        case Op::FMul:
            return floatBits(type, a * b);
        case Op::FDiv:
            return floatBits(type, a / b);
        case Op::FMin:
            return floatBits(type, b < a ? b : a);
        case Op::FMax:
            return floatBits(type, a < b ? b : a);
        case Op::FNeg:
            return floatBits(type, -a);
        case Op::FAbs:
            return floatBits(type, std::fabs(a));
        case Op::Floor:
            return floatBits(type, std::floor(a));
        case Op::FloatConvert:
            return floatBits(type, a);
        case Op::FloatToUnsigned:
            if (a < std::ldexp(1.0, static_cast<int>(bitCount(type)))) {
                return a > 0 ? static_cast<uint64_t>(a) : 0;
            }
            return std::nullopt;
        case Op::FloatToSigned:
            if (std::fabs(a) < 0x1p31) {
                return static_cast<int64_t>(a);
            }
            return std::nullopt;
        default:
            return std::nullopt;
    }
}

double floatValue(Type type, uint64_t bits) {
    return type == Type::F32 ? std::bit_cast<float>(static_cast<uint32_t>(bits))
                             : std::bit_cast<double>(bits);
}

uint64_t fillBelow(uint64_t bits) {
    return bits == 0 ? 0 : ~uint64_t{0} >> std::countl_zero(bits);
}

bool isInteger(Type type) {
    return type >= Type::Bool && type <= Type::I64;
}

bool hasValidTypes(Op op, Type type, std::span<const Value> operands) {
    const Type from = operands.back()->type;
    if (op == Op::Select) {
        return operands[0]->type == Type::Bool && operands[1]->type == from;
    }
    if (!std::ranges::all_of(operands, [&](Value operand) { return operand->type == from; })) {
        return false;
    }

    switch (op) {
        case Op::Bitcast:
            return bitCount(from) == bitCount(type);
        case Op::ZeroExtend:
        case Op::SignExtend:
        case Op::Truncate:
            return isInteger(from) && isInteger(type);
        case Op::FloatToUnsigned:
        case Op::FloatToSigned:
            return isFloat(from) && isInteger(type);
        case Op::UnsignedToFloat:
        case Op::SignedToFloat:
            return isInteger(from) && isFloat(type);
        case Op::FloatConvert:
            return isFloat(from) && isFloat(type);
        default:
            return op < Op::FEqual ? isInteger(from) : isFloat(from);
    }
}

}  // namespace

std::optional<uint64_t> fold(Op op, Type type, Type from, std::span<const uint64_t> operands) {
    const uint64_t a = operands[0];
    const uint64_t b = operands.size() > 1 ? operands[1] : 0;

    std::optional<uint64_t> bits;
    if (op == Op::Select) {
        bits = operands[a != 0 ? 1 : 2];
    } else if (op == Op::Bitcast) {
        bits = a;
    } else if (type == Type::F16 || from == Type::F16) {
        return std::nullopt;
    } else if (op == Op::UnsignedToFloat) {
        bits = floatBits(type, a);
    } else if (op == Op::SignedToFloat) {
        bits = floatBits(type, signExtend(from, a));
    } else if (isFloat(from)) {
        bits = foldFloat(op, type, floatValue(from, a), floatValue(from, b));
    } else {
        bits = foldInteger(op, from, a, b);
    }
    return bits ? std::optional(*bits & allOnes(type)) : std::nullopt;
}

uint64_t upperBoundOf(const Node& node) {
    const uint64_t any = allOnes(node.type);
    if (isFloat(node.type)) {
        return any;
    }

    const Node& last = *node.operands.back();
    const uint64_t a = node.operands[0]->upperBound;
    const uint64_t b = last.upperBound;
    const bool hasDivisor = last.isConstant() && b != 0;

    uint64_t bound = 0;
    switch (node.op) {
        case Op::Add:
            return __builtin_add_overflow(a, b, &bound) ? any : std::min(bound, any);
        case Op::Mul:
            return __builtin_mul_overflow(a, b, &bound) ? any : std::min(bound, any);
        case Op::UDiv:
            return hasDivisor ? a / b : any;
        case Op::URem:
            return hasDivisor ? std::min(a, b - 1) : any;
        case Op::And:
        case Op::UMin:
            return std::min(a, b);
        case Op::Or:
        case Op::Xor:
            return fillBelow(a | b);
        case Op::LShr:
            return last.isConstant() ? a >> b % bitCount(node.type) : a;
        case Op::UMax:
            return std::max(a, b);
        case Op::SMax:
            return last.isConstant() && b <= any / 2 ? any / 2 : any;
        case Op::PopCount:
        case Op::LeadingZeros:
        case Op::TrailingZeros:
            return bitCount(node.type);
        case Op::ZeroExtend:
        case Op::Truncate:
            return std::min(a, any);
        case Op::Select:
            return std::max(node.operands[1]->upperBound, b);
        default:
            return any;
    }
}

void checkOperandTypes(Op op, Type type, std::span<const Value> operands) {
    if (!hasValidTypes(op, type, operands)) {
        failInvalid("an operand has the wrong type");
    }
}

}  // namespace baton::compiler::ir
