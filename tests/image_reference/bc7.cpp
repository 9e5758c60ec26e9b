#include <bit>
#include <utility>

#include "format/block/bptc.hpp"
#include "image_reference/blocks.hpp"

namespace baton::test {
namespace {

namespace bptc = format::bptc;
using bptc::Bc7Mode;

int32_t readBc7Endpoint(const bptc::BlockBits& bits, const Bc7Mode& mode, uint32_t start,
                        uint32_t endpoint, uint32_t channel) {
    uint32_t width = channel < 3 ? mode.colorBits : mode.alphaBits;
    if (width == 0) {
        return 255;
    }

    const uint32_t endpoints = 2 * mode.subsets;
    uint32_t value =
        bits.at(start + channel * endpoints * mode.colorBits + endpoint * width, width);
    if (mode.lowBitCount != 0) {
        const uint32_t lowBit = endpoint * mode.lowBitCount / endpoints;
        value = value << 1 | bits.at(mode.lowBitStart() + lowBit, 1);
        ++width;
    }

    value <<= 8 - width;
    return static_cast<int32_t>(value | value >> width);
}

}  // namespace

ColorBytes decodeBc7Bytes(const std::byte* block, uint32_t texel) {
    const bptc::BlockBits bits(block);
    if (bits.at(0, 8) == 0) {
        return {};
    }

    uint32_t offset = std::countr_zero(bits.at(0, 8));
    const Bc7Mode& mode = bptc::kBc7Modes[offset++];
    const auto take = [&](uint32_t count) {
        return bits.at(std::exchange(offset, offset + count), count);
    };
    const bptc::Partition partition{.subsets = mode.subsets, .number = take(mode.partitionBits)};
    const uint32_t rotation = take(mode.rotationBits);
    const bool areIndicesSwapped = take(mode.selectorBits) != 0;

    const uint32_t indices = mode.indexStart();
    int32_t colorWeight = bptc::weightOf(bits, indices, mode.indexBits, partition, texel);
    int32_t alphaWeight = colorWeight;
    if (mode.secondIndexBits != 0) {
        const uint32_t secondIndices = mode.secondIndexStart();
        alphaWeight = bptc::weightOf(bits, secondIndices, mode.secondIndexBits, partition, texel);
    }
    if (areIndicesSwapped) {
        std::swap(colorWeight, alphaWeight);
    }

    const uint32_t first = 2 * partition.subsetOf(texel);
    ColorBytes color{};
    for (uint32_t channel = 0; channel < 4; ++channel) {
        color[channel] = static_cast<uint8_t>(
            bptc::interpolate(readBc7Endpoint(bits, mode, offset, first, channel),
                              readBc7Endpoint(bits, mode, offset, first + 1, channel),
                              channel < 3 ? colorWeight : alphaWeight));
    }
    if (rotation != 0) {
        std::swap(color[rotation - 1], color[3]);
    }
    return color;
}

}  // namespace baton::test
