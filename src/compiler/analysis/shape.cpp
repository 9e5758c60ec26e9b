#include "compiler/analysis/shape.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <optional>

#include "compiler/ir/fold.hpp"

namespace baton::compiler::analysis {
namespace {

using ir::Op;

constexpr int64_t kMaxOffset = 1 << 24;

bool isTracked(ir::Type type) {
    return type == ir::Type::I32 || type == ir::Type::I64;
}

uint32_t lowMask(uint32_t bits) {
    return static_cast<uint32_t>((uint64_t{1} << bits) - 1);
}

Shape withKnownBits(uint32_t count, uint64_t bits) {
    count = std::min(count, 32U);
    return {.knownBits = static_cast<uint8_t>(count),
            .lowBits = static_cast<uint32_t>(bits) & lowMask(count)};
}

uint32_t knownZeros(const Shape& shape) {
    return std::min<uint32_t>(shape.knownBits, std::countr_zero(shape.lowBits));
}

// What is known of lane 0.
Shape knownBitsOf(const ir::Node& node, const Shape& a, const Shape& b) {
    const uint32_t both = std::min(a.knownBits, b.knownBits);
    const ir::Node& last = *node.operands.back();
    const uint32_t shift = last.immediate % ir::bitCount(node.type);

    switch (node.op) {
        case Op::Add:
            return withKnownBits(both, a.lowBits + b.lowBits);
        case Op::Sub:
            return withKnownBits(both, a.lowBits - b.lowBits);
        case Op::Mul:
            return withKnownBits(std::min(a.knownBits + knownZeros(b), b.knownBits + knownZeros(a)),
                                 uint64_t{a.lowBits} * b.lowBits);
        case Op::And:
            return withKnownBits(std::max({both, knownZeros(a), knownZeros(b)}),
                                 a.lowBits & b.lowBits);
        case Op::Or:
            return withKnownBits(both, a.lowBits | b.lowBits);
        case Op::Xor:
            return withKnownBits(both, a.lowBits ^ b.lowBits);
        case Op::Shl:
            return withKnownBits(knownZeros(a), 0);
        case Op::LShr:
        case Op::AShr:
            return last.isConstant() && shift < a.knownBits
                       ? withKnownBits(a.knownBits - shift, a.lowBits >> shift)
                       : Shape{};
        case Op::URem:
            return last.isConstant() && last.immediate != 0
                       ? withKnownBits(std::min<uint32_t>(a.knownBits, knownZeros(b)), a.lowBits)
                       : Shape{};
        case Op::ZeroExtend:
        case Op::SignExtend:
        case Op::Truncate:
            return withKnownBits(a.knownBits, a.lowBits);
        default:
            return {};
    }
}

// The fewest low bits outside which all lanes are known to be equal, if any are.
std::optional<uint32_t> differingBits(const Shape& shape) {
    const auto [lowest, highest] = std::ranges::minmax(shape.offsets);
    for (uint32_t bits = 0; bits <= std::min<uint32_t>(shape.knownBits, 30); ++bits) {
        const int64_t start = shape.lowBits & lowMask(bits);
        if (start + lowest >= 0 && start + highest <= lowMask(bits)) {
            return bits;
        }
    }
    return std::nullopt;
}

class OffsetRules {
public:
    OffsetRules(const ir::Node& node, const Shape& a, const Shape& b, uint32_t laneCount)
        : node_(node), a_(a), b_(b), laneCount_(laneCount) {}

    std::optional<LaneOffsets> apply() const {
        const ir::Node& last = *node_.operands.back();
        switch (node_.op) {
            case Op::Add:
                return each([&](size_t lane) { return a_.offsets[lane] + b_.offsets[lane]; });
            case Op::Sub:
                return each([&](size_t lane) { return a_.offsets[lane] - b_.offsets[lane]; });
            case Op::Mul:
                return last.isConstant() ? scale(ir::signExtend(last.type, last.immediate))
                                         : std::nullopt;
            case Op::And:
            case Op::Or:
            case Op::Xor:
                if (const auto masked = node_.op == Op::And && last.isConstant()
                                            ? keepBits(last.immediate)
                                            : std::nullopt) {
                    return masked;
                }
                return b_.isUniform() ? bitwise(a_, b_) : bitwise(b_, a_);
            case Op::LShr:
            case Op::AShr:
                return last.isConstant() ? shiftRight(last.immediate % ir::bitCount(last.type))
                                         : std::nullopt;
            case Op::UDiv:
                if (const auto quotient =
                        last.isConstant() ? divide(last.immediate) : std::nullopt) {
                    return quotient;
                }
                [[fallthrough]];
            case Op::ULess:
            case Op::SLess:
                return staysBetweenMultiples() ? std::optional(LaneOffsets{}) : std::nullopt;
            case Op::URem:
                if (const auto quotient =
                        last.isConstant() ? divide(last.immediate) : std::nullopt) {
                    const auto divisor = static_cast<int64_t>(last.immediate);
                    return each([&](size_t lane) {
                        return a_.offsets[lane] - (*quotient)[lane] * divisor;
                    });
                }
                return staysBetweenMultiples() ? std::optional(a_.offsets) : std::nullopt;
            case Op::Equal:
                return a_.offsets == b_.offsets ? std::optional(LaneOffsets{}) : std::nullopt;
            case Op::ZeroExtend:
            case Op::SignExtend:
                return cannotWrap() ? std::optional(a_.offsets) : std::nullopt;
            case Op::Truncate:
                return isTracked(node_.type) ? std::optional(a_.offsets) : std::nullopt;
            default:
                return std::nullopt;
        }
    }

private:
    template <typename LaneValue>
    std::optional<LaneOffsets> each(const LaneValue& valueOf) const {
        LaneOffsets offsets = {};
        for (size_t lane = 0; lane < laneCount_; ++lane) {
            const int64_t offset = int64_t{valueOf(lane)} - int64_t{valueOf(0)};
            if (std::abs(offset) > kMaxOffset) {
                return std::nullopt;
            }
            offsets[lane] = static_cast<int32_t>(offset);
        }
        return offsets;
    }

    static uint32_t lowPart(const Shape& shape, uint32_t bits, size_t lane) {
        return (shape.lowBits & lowMask(bits)) + shape.offsets[lane];
    }

    std::optional<LaneOffsets> scale(int64_t factor) const {
        if (factor > kMaxOffset || factor < -kMaxOffset) {
            return std::nullopt;
        }
        return each([&](size_t lane) { return a_.offsets[lane] * factor; });
    }

    std::optional<LaneOffsets> bitwise(const Shape& spread, const Shape& uniform) const {
        const std::optional<uint32_t> bits = differingBits(spread);
        if (!bits || !uniform.isUniform() || uniform.knownBits < *bits) {
            return std::nullopt;
        }
        return each([&](size_t lane) {
            const uint64_t operands[] = {lowPart(spread, *bits, lane), lowPart(uniform, *bits, 0)};
            return static_cast<uint32_t>(*ir::fold(node_.op, node_.type, node_.type, operands));
        });
    }

    std::optional<LaneOffsets> shiftRight(uint64_t count) const {
        const std::optional<uint32_t> bits = differingBits(a_);
        if (!bits) {
            return divide(uint64_t{1} << count);
        }
        return each([&](size_t lane) { return int64_t{lowPart(a_, *bits, lane)} >> count; });
    }

    // Whether the first operand's lanes are as far apart as their offsets say, without wrapping.
    bool cannotWrap() const {
        return differingBits(a_) || node_.operands[0]->upperBound <= INT32_MAX;
    }

    // The first operand's lanes, less the bits of lane 0 that are unknown or that a multiple of the
    // divisor could have. Absent unless those bits decide no lane's carry past such a multiple.
    std::optional<LaneOffsets> withoutCarries(uint64_t divisor) const {
        if (divisor == 0 || divisor > INT32_MAX) {
            return std::nullopt;
        }

        const uint32_t bits = std::min<uint32_t>(a_.knownBits, std::countr_zero(divisor));
        LaneOffsets values = {};
        for (size_t lane = 0; lane < laneCount_; ++lane) {
            values[lane] = static_cast<int32_t>(lowPart(a_, bits, lane));
            if (remainderOf(values[lane], divisor) > lowMask(bits)) {
                return std::nullopt;
            }
        }
        return values;
    }

    static int64_t remainderOf(int64_t value, uint64_t divisor) {
        const auto modulus = static_cast<int64_t>(divisor);
        return (value % modulus + modulus) % modulus;
    }

    std::optional<LaneOffsets> divide(uint64_t divisor) const {
        const std::optional<LaneOffsets> values = withoutCarries(divisor);
        if (!values || !cannotWrap()) {
            return std::nullopt;
        }
        return each([&](size_t lane) {
            return ((*values)[lane] - remainderOf((*values)[lane], divisor)) /
                   static_cast<int64_t>(divisor);
        });
    }

    std::optional<LaneOffsets> keepBits(uint64_t mask) const {
        const std::optional<LaneOffsets> values =
            mask <= INT32_MAX ? withoutCarries(std::bit_ceil(mask + 1)) : std::nullopt;
        if (!values) {
            return std::nullopt;
        }
        return each([&](size_t lane) { return (*values)[lane] & static_cast<int32_t>(mask); });
    }

    // Whether no multiple of the second operand separates two lanes of the first.
    bool staysBetweenMultiples() const {
        const std::optional<uint32_t> bits = differingBits(a_);
        return bits && b_.isUniform() && knownZeros(b_) >= *bits;
    }

    const ir::Node& node_;
    const Shape& a_;
    const Shape& b_;
    uint32_t laneCount_;
};

}  // namespace

uint32_t Shape::leastDistance() const {
    LaneOffsets sorted = offsets;
    std::ranges::sort(sorted);

    uint32_t least = 0;
    for (size_t i = 1; i < sorted.size() && !isVarying; ++i) {
        const auto distance = static_cast<uint32_t>(sorted[i] - sorted[i - 1]);
        least = least == 0 || (distance != 0 && distance < least) ? distance : least;
    }
    return least;
}

Shape shapeOfConstant(const ir::Node& constant) {
    return isTracked(constant.type) ? withKnownBits(32, constant.immediate) : Shape{};
}

Shape shapeOfLaneIndex(uint32_t laneCount) {
    Shape shape = withKnownBits(32, 0);
    for (uint32_t lane = 0; lane < laneCount; ++lane) {
        shape.offsets[lane] = static_cast<int32_t>(lane);
    }
    return shape;
}

Shape meet(const Shape& a, const Shape& b) {
    if (a.isVarying || b.isVarying || a.offsets != b.offsets) {
        return Shape::varying();
    }

    const uint32_t agreed = std::countr_zero(a.lowBits ^ b.lowBits);
    Shape shape = withKnownBits(std::min<uint32_t>({a.knownBits, b.knownBits, agreed}), a.lowBits);
    shape.offsets = a.offsets;
    return shape;
}

Shape shapeOfPure(const ir::Node& node, std::span<const Shape* const> operands,
                  uint32_t laneCount) {
    if (std::ranges::any_of(operands, &Shape::isVarying)) {
        return Shape::varying();
    }
    if (node.op == Op::Select) {
        return meet(*operands[1], *operands[2]);
    }

    const Shape& a = *operands.front();
    const Shape& b = *operands.back();
    Shape shape = isTracked(node.type) ? knownBitsOf(node, a, b) : Shape{};
    if (std::ranges::all_of(operands, &Shape::isUniform)) {
        return shape;
    }

    const std::optional<LaneOffsets> offsets = OffsetRules(node, a, b, laneCount).apply();
    if (!offsets) {
        return Shape::varying();
    }
    shape.offsets = *offsets;
    return shape;
}

}  // namespace baton::compiler::analysis
