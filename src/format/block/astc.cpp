#include "format/block/astc.hpp"

#include <algorithm>
#include <cstring>
#include <optional>

#include "format/block/astc_sequence.hpp"

namespace baton::format {
namespace astc {
namespace {

struct BlockMode {
    uint32_t width = 0;  // Zero if the mode is reserved.
    uint32_t height = 0;
    uint32_t range = 0;
    uint32_t planeCount = 1;
};

BlockMode decodeBlockMode(uint32_t bits) {
    const bool isShort = field(bits, 0, 2) != 0;
    const uint32_t precision = field(bits, isShort ? 0 : 2, 2) << 1 | field(bits, 4, 1);
    const uint32_t a = field(bits, 5, 2);
    const uint32_t b = field(bits, 7, 2);
    const auto grid = [&](uint32_t width, uint32_t height) {
        return BlockMode{width, height, precision - 2 + 6 * field(bits, 9, 1),
                         1 + field(bits, 10, 1)};
    };

    if (precision < 2) {
        return {};
    }
    switch (isShort ? field(bits, 2, 2) : 4 + b) {
        case 0:
            return grid(b + 4, a + 2);
        case 1:
            return grid(b + 8, a + 2);
        case 2:
            return grid(a + 2, b + 8);
        case 3:
            return b >= 2 ? grid(b, a + 2) : grid(a + 2, b + 6);
        case 4:
            return grid(12, a + 2);
        case 5:
            return grid(a + 2, 12);
        case 6:
            return {a + 6, field(bits, 9, 2) + 6, precision - 2};
        default:
            return a >= 2 ? BlockMode{} : grid(6 + 4 * a, 10 - 4 * a);
    }
}

uint64_t reverseBits(uint64_t bits) {
    bits = (bits & 0x5555555555555555) << 1 | (bits >> 1 & 0x5555555555555555);
    bits = (bits & 0x3333333333333333) << 2 | (bits >> 2 & 0x3333333333333333);
    bits = (bits & 0x0F0F0F0F0F0F0F0F) << 4 | (bits >> 4 & 0x0F0F0F0F0F0F0F0F);
    return __builtin_bswap64(bits);
}

uint32_t hashSeed(uint32_t seed) {
    seed ^= seed >> 15;
    seed *= 0xEEDE0891;
    seed ^= seed >> 5;
    seed += seed << 16;
    seed ^= seed >> 7;
    seed ^= seed >> 3;
    seed ^= seed << 6;
    return seed ^ seed >> 17;
}

using Channels = std::array<int32_t, 4>;
using Endpoints = std::array<Channels, 2>;

Channels contractBlue(const Channels& color) {
    return {(color[0] + color[2]) >> 1, (color[1] + color[2]) >> 1, color[2], color[3]};
}

// The values alternate between the two ends. A falling pair is stored with more precision.
Endpoints pairsOf(std::span<const uint8_t> values, bool hasOffsets) {
    Endpoints ends{{{0, 0, 0, 255}, {0, 0, 0, 255}}};

    for (size_t index = 0; 2 * index < values.size(); ++index) {
        const int32_t first = values[2 * index];
        const int32_t second = values[2 * index + 1];
        const int32_t offset = ((second >> 1 & 0x3F) ^ 0x20) - 0x20;

        ends[0][index] = hasOffsets ? first >> 1 | (second & 0x80) : first;
        ends[1][index] = hasOffsets ? ends[0][index] + offset : second;
    }
    return ends;
}

Endpoints colorEndpoints(std::span<const uint8_t> values, bool hasOffsets) {
    const Endpoints ends = pairsOf(values, hasOffsets);
    const auto brightness = [](const Channels& color) { return color[0] + color[1] + color[2]; };

    if (brightness(ends[1]) >= brightness(ends[0])) {
        return ends;
    }
    return {contractBlue(ends[1]), contractBlue(ends[0])};
}

Channels grey(int32_t luminance, int32_t alpha = 255) {
    return {luminance, luminance, luminance, alpha};
}

// Nothing for the modes with a high dynamic range.
std::optional<Endpoints> decodeEndpoints(uint32_t mode, std::span<const uint8_t> values) {
    switch (mode) {
        case 0:
            return Endpoints{grey(values[0]), grey(values[1])};
        case 1: {
            const int32_t base = values[0] >> 2 | (values[1] & 0xC0);
            return Endpoints{grey(base), grey(base + (values[1] & 0x3F))};
        }
        case 4:
        case 5: {
            const Endpoints ends = pairsOf(values, mode == 5);
            return Endpoints{grey(ends[0][0], ends[0][1]), grey(ends[1][0], ends[1][1])};
        }
        case 6:
        case 10: {
            const auto scaled = [&](size_t index) { return values[index] * values[3] >> 8; };
            return Endpoints{{{scaled(0), scaled(1), scaled(2), mode == 6 ? 255 : values[4]},
                              {values[0], values[1], values[2], mode == 6 ? 255 : values[5]}}};
        }
        case 8:
        case 9:
        case 12:
        case 13:
            return colorEndpoints(values, mode % 2 != 0);
        default:
            return std::nullopt;
    }
}

uint32_t valueCountOf(uint32_t endpointMode) {
    return 2 * (endpointMode / 4 + 1);
}

// Partitions whose modes differ keep the rest of them just below bit `end`, which this lowers.
std::array<uint32_t, 4> readEndpointModes(__uint128_t bits, uint32_t count, uint32_t& end) {
    const uint32_t lowestClass = field(bits, 23, 2);
    std::array<uint32_t, 4> modes{};

    if (count == 1 || lowestClass == 0) {
        modes.fill(field(bits, count == 1 ? 13 : 25, 4));
        return modes;
    }

    const uint32_t moreBits = 3 * count - 4;
    end -= moreBits;

    const uint32_t packed = field(bits, 25, 4) | field(bits, end, moreBits) << 4;
    for (uint32_t index = 0; index < count; ++index) {
        modes[index] =
            (lowestClass - 1 + field(packed, index, 1)) << 2 | field(packed, count + 2 * index, 2);
    }
    return modes;
}

// The finest that fits. Nothing if that has fewer than six values.
std::optional<uint32_t> colorRangeFor(uint32_t valueCount, uint32_t first, uint32_t end) {
    constexpr uint32_t kCoarsest = 4;

    for (uint32_t range = kRangeCount - 1; range >= kCoarsest; --range) {
        if (first + sequenceBits(range, valueCount) <= end) {
            return range;
        }
    }
    return std::nullopt;
}

AstcBlock::Color widenEndpoint(const Channels& channels, bool isSrgb) {
    AstcBlock::Color color{};

    std::ranges::transform(channels, color.begin(), [isSrgb](int32_t channel) {
        const int32_t byte = std::clamp(channel, 0, 255);
        return static_cast<uint16_t>(byte << 8 | (isSrgb ? 0x80 : byte));
    });
    return color;
}

// In sixteenths of the grid's step.
uint32_t gridPosition(uint32_t texel, uint32_t blockSide, uint32_t gridSide) {
    return ((1024 + blockSide / 2) / (blockSide - 1) * texel * (gridSide - 1) + 32) >> 6;
}

}  // namespace
}  // namespace astc

AstcBlock::AstcBlock(const FormatInfo& format, const std::byte* block) : format_(format) {
    constexpr uint32_t kConstantMode = 0x1FC;
    Bits bits = 0;
    std::memcpy(&bits, block, sizeof(bits));

    if (astc::field(bits, 0, 9) == kConstantMode) {
        readConstant(bits);
    } else if (!readGrid(bits)) {
        partitionCount_ = 0;
    }
}

// The extent over which the colour holds is only a hint, but it must be in order or all ones.
void AstcBlock::readConstant(Bits bits) {
    using astc::field;
    const bool isLdr = field(bits, 9, 3) == 0b110;
    const bool hasNoExtent = static_cast<uint64_t>(bits) >> 12 == UINT64_MAX >> 12;
    const bool isInOrder =
        field(bits, 12, 13) < field(bits, 25, 13) && field(bits, 38, 13) < field(bits, 51, 13);

    if (isLdr && (hasNoExtent || isInOrder)) {
        for (uint32_t index = 0; index < constant_.size(); ++index) {
            constant_[index] = static_cast<uint16_t>(field(bits, 64 + 16 * index, 16));
        }
    }
}

bool AstcBlock::readGrid(Bits bits) {
    const astc::BlockMode mode = astc::decodeBlockMode(astc::field(bits, 0, 11));
    const uint32_t weightCount = mode.width * mode.height * mode.planeCount;
    const uint32_t weightBits = astc::sequenceBits(mode.range, weightCount);

    gridWidth_ = mode.width;
    gridHeight_ = mode.height;
    planeCount_ = mode.planeCount;
    partitionCount_ = astc::field(bits, 11, 2) + 1;

    if (weightCount > kMostWeights || weightBits < 24 || weightBits > 96 ||
        gridWidth_ > format_.blockWidth || gridHeight_ > format_.blockHeight ||
        (planeCount_ == 2 && partitionCount_ == kMostPartitions)) {
        return false;
    }

    // The weights run down from the top bit.
    const Bits reversed = Bits{astc::reverseBits(static_cast<uint64_t>(bits))} << 64 |
                          astc::reverseBits(static_cast<uint64_t>(bits >> 64));
    astc::readWeights(reversed, mode.range, std::span(weights_).first(weightCount));

    partitionSeed_ = astc::field(bits, 13, 10);
    partitionHash_ = astc::hashSeed(partitionSeed_ + 1024 * (partitionCount_ - 1));
    return readEndpoints(bits, weightBits);
}

bool AstcBlock::readEndpoints(Bits bits, uint32_t weightBits) {
    const uint32_t first = partitionCount_ == 1 ? 17 : 29;
    uint32_t end = 128 - weightBits;
    const auto modes = astc::readEndpointModes(bits, partitionCount_, end);

    if (planeCount_ == 2) {
        end -= 2;
        secondPlaneComponent_ = astc::field(bits, end, 2);
    }

    uint32_t valueCount = 0;
    for (uint32_t index = 0; index < partitionCount_; ++index) {
        valueCount += astc::valueCountOf(modes[index]);
    }

    std::array<uint8_t, 18> values{};
    const std::optional<uint32_t> range = astc::colorRangeFor(valueCount, first, end);
    if (valueCount > values.size() || !range) {
        return false;
    }
    astc::readColors(bits >> first, *range, std::span(values).first(valueCount));

    std::span<const uint8_t> rest = values;
    for (uint32_t index = 0; index < partitionCount_; ++index) {
        const uint32_t count = astc::valueCountOf(modes[index]);
        const auto ends = astc::decodeEndpoints(modes[index], rest.first(count));

        for (size_t side = 0; side < 2; ++side) {
            endpoints_[index][side] =
                ends ? astc::widenEndpoint((*ends)[side], format_.numeric == Numeric::Srgb)
                     : kErrorColor;
        }
        rest = rest.subspan(count);
    }
    return true;
}

// Each partition is a sawtooth over the block, and the highest wins.
uint32_t AstcBlock::partitionAt(uint32_t x, uint32_t y) const {
    const uint32_t scale = format_.blockWidth * format_.blockHeight < 31 ? 2 : 1;
    uint32_t shifts[] = {partitionCount_ == 3 ? 6U : 5U, (partitionSeed_ & 2) != 0 ? 4U : 5U};
    if ((partitionSeed_ & 1) != 0) {
        std::swap(shifts[0], shifts[1]);
    }

    const auto slope = [&](uint32_t partition, uint32_t axis) {
        const uint32_t root = astc::field(partitionHash_, 8 * partition + 4 * axis, 4);
        return root * root >> shifts[axis];
    };

    std::array<uint32_t, kMostPartitions> heights{};
    for (uint32_t index = 0; index < partitionCount_; ++index) {
        const uint32_t rise = scale * (slope(index, 0) * x + slope(index, 1) * y);
        heights[index] = (rise + (partitionHash_ >> (14 - 4 * index))) & 63;
    }
    return static_cast<uint32_t>(std::ranges::max_element(heights) - heights.begin());
}

uint32_t AstcBlock::weightAt(uint32_t x, uint32_t y, uint32_t plane) const {
    const uint32_t column = astc::gridPosition(x, format_.blockWidth, gridWidth_);
    const uint32_t row = astc::gridPosition(y, format_.blockHeight, gridHeight_);
    const uint32_t across = column % 16;
    const uint32_t down = row % 16;
    const uint32_t both = (across * down + 8) >> 4;
    const auto at = [&](uint32_t right, uint32_t below) {
        const uint32_t point = (row / 16 + below) * gridWidth_ + column / 16 + right;
        return uint32_t{weights_[point * planeCount_ + plane]};
    };

    return (at(0, 0) * (16 + both - across - down) + at(1, 0) * (across - both) +
            at(0, 1) * (down - both) + at(1, 1) * both + 8) >>
           4;
}

AstcBlock::Color AstcBlock::texel(uint32_t x, uint32_t y) const {
    if (partitionCount_ == 0) {
        return constant_;
    }

    const auto& [from, to] = endpoints_[partitionCount_ == 1 ? 0 : partitionAt(x, y)];
    std::array<uint32_t, 4> weights{};
    weights.fill(weightAt(x, y, 0));
    if (planeCount_ == 2) {
        weights[secondPlaneComponent_] = weightAt(x, y, 1);
    }

    Color color{};
    for (size_t index = 0; index < color.size(); ++index) {
        color[index] = static_cast<uint16_t>(
            (from[index] * (64 - weights[index]) + to[index] * weights[index] + 32) >> 6);
    }
    return color;
}

}  // namespace baton::format
