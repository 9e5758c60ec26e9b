// Decodes one texel of a BC7 block in each lane. Lanes differ in mode, so a mode is only a row of
// field widths and positions, and all of them run the same code.
#pragma once

#include "format/block/bptc.hpp"
#include "format/simd/halves.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

class Bc7Texels {
public:
    [[gnu::always_inline]] Bc7Texels(const Texels& blocks, Words numbers)
        : blocks_(blocks), numbers_(numbers), modes_(modesOf(blocks.part[0])) {}

    // Red, green, blue and alpha, from the lowest byte.
    [[gnu::always_inline]] Words decode() const {
        const Words header = blocks_.part[0] >> (modes_ + 1);
        const Words partitions = (header & ofMode<kPartitionMasks>()) + ofMode<kFirstPartitions>();
        const Words subsets =
            (lookUp<128>(kPartitions.subsets, partitions) >> 2 * numbers_) & ofMode<kSubsetMasks>();
        const Words anchors = lookUp<128>(kPartitions.anchors, partitions) | ofMode<kNoAnchors>();

        const Words first = weightsAt(ofMode<kIndexStarts>(), ofMode<kIndexBits>(), anchors);
        const Words second =
            weightsAt(ofMode<kSecondIndexStarts>(), ofMode<kSecondIndexBits>(), anchors);
        const Words selectors = header & ofMode<kSelectorMasks>();

        const Words lowBits = lowBitsOf(subsets);
        const Words colors = decodeColors(subsets, lowBits, selectors == 0 ? first : second);
        const Words alphas = decodeAlphas(subsets, lowBits, selectors == 0 ? second : first);
        const Words texels = rotate(colors, alphas, header & ofMode<kRotationMasks>());
        return (blocks_.part[0] & 0xFF) == 0 ? Words{} : texels;
    }

private:
    using Mode = bptc::Bc7Mode;

    struct Column {
        uint32_t ofMode[8];
    };

    struct Partitions {
        uint32_t subsets[128];  // Those with two subsets, then those with three.
        uint32_t anchors[128];  // A byte for each later subset. 16 or more is no texel.
    };

    static constexpr auto kColumnOf = [](auto field) {
        Column column{};
        for (uint32_t number = 0; number < 8; ++number) {
            column.ofMode[number] = field(bptc::kBc7Modes[number]);
        }
        return column;
    };

    static constexpr Partitions kPartitions = [] {
        Partitions table{};
        for (uint32_t number = 0; number < 64; ++number) {
            table.subsets[number] = bptc::kTwoSubsets[number];
            table.subsets[64 + number] = bptc::kThreeSubsets[number];
            table.anchors[number] = bptc::kAnchorOfTwo[number] | 16U << 8;
            table.anchors[64 + number] =
                bptc::kSecondAnchorOfThree[number] | bptc::kThirdAnchorOfThree[number] << 8U;
        }
        return table;
    }();

    // clang-format off
    static constexpr Column
        kPartitionMasks = kColumnOf([](Mode mode) { return (1U << mode.partitionBits) - 1; }),
        kFirstPartitions = kColumnOf([](Mode mode) { return mode.subsets == 3 ? 64 : 0; }),
        kSubsetMasks = kColumnOf([](Mode mode) { return mode.subsets == 1 ? 0 : 3; }),
        kNoAnchors = kColumnOf([](Mode mode) { return mode.subsets == 1 ? 16 : 0; }),
        kRotationMasks = kColumnOf([](Mode mode) { return (1U << mode.rotationBits) - 1; }),
        kSelectorMasks = kColumnOf([](Mode mode) { return mode.selectorBits << 2; }),
        kColorBits = kColumnOf([](Mode mode) { return mode.colorBits; }),
        kColorStarts = kColumnOf([](Mode mode) { return mode.colorStart(); }),
        kChannelBits = kColumnOf([](Mode mode) { return mode.channelBits(); }),
        kAlphaBits = kColumnOf([](Mode mode) { return mode.alphaBits; }),
        kAlphaStarts = kColumnOf([](Mode mode) { return mode.alphaStart(); }),
        kLowBitStarts = kColumnOf([](Mode mode) { return mode.lowBitStart(); }),
        kLowBitsOfSubset = kColumnOf([](Mode mode) { return mode.lowBitCount / mode.subsets; }),
        kHasLowBits = kColumnOf([](Mode mode) { return mode.lowBitCount != 0 ? 1 : 0; }),
        kIndexStarts = kColumnOf([](Mode mode) { return mode.indexStart(); }),
        kIndexBits = kColumnOf([](Mode mode) { return mode.indexBits; }),
        kSecondIndexStarts = kColumnOf([](Mode mode) { return mode.secondIndexStart(); }),
        kSecondIndexBits = kColumnOf([](Mode mode) {
            return mode.secondIndexBits != 0 ? mode.secondIndexBits : mode.indexBits;
        });
    // clang-format on

    // The number of the lowest set bit, which is the exponent of that bit alone.
    [[gnu::always_inline]] static Words modesOf(Words firstWords) {
        const Words lowest = firstWords & -firstWords;
        return ((as<Words>(toFloats(as<Ints>(lowest))) >> 23) + 1) & 7;
    }

    template <const Column& kColumn>
    [[gnu::always_inline]] Words ofMode() const {
        return lookUp<8>(kColumn.ofMode, modes_);
    }

    [[gnu::always_inline]] static Words maskOf(Words bits) { return ~(splat(~0U) << bits); }

    // The 32 bits from each position on. Those past the block may be anything.
    [[gnu::always_inline]] Words bitsAt(Words positions) const {
        const auto& words = blocks_.part;
        const Ints isEven = (positions & 32) == 0;
        const Ints isEarly = (positions & 64) == 0;
        const Words low = isEarly ? (isEven ? words[0] : words[1]) : (isEven ? words[2] : words[3]);
        const Words high = isEarly ? (isEven ? words[1] : words[2]) : words[3];
        return low >> (positions & 31) | high << 1 << (~positions & 31);
    }

    // Those of the two endpoints, out of 64. An anchor's index is a bit shorter than the rest.
    [[gnu::always_inline]] Words weightsAt(Words starts, Words bits, Words anchors) const {
        const auto numbers = as<Ints>(numbers_);
        const auto second = as<Ints>(anchors & 0xFF);
        const auto third = as<Ints>(anchors >> 8);
        const auto missing = as<Words>((numbers > 0) + (numbers > second) + (numbers > third));
        const auto shorter = as<Words>((numbers == 0) | (numbers == second) | (numbers == third));
        const Words indices = bitsAt(starts + numbers_ * bits + missing) & maskOf(bits + shorter);

        static constexpr uint32_t kStepsIn256ths[8] = {0, 0, 5461, 2341, 1092};
        const auto scaled = as<Words>(dotHalves(indices, lookUp<8>(kStepsIn256ths, bits)));
        const Words weights = (scaled + 128) >> 8;
        return joinHalves(64 - weights, weights);
    }

    // Of the two endpoints, at the top of a byte.
    [[gnu::always_inline]] Words lowBitsOf(Words subsets) const {
        const Words count = ofMode<kLowBitsOfSubset>();
        const Words bits = bitsAt(ofMode<kLowBitStarts>() + subsets * count) & maskOf(count);
        return joinHalves(bits & 1, bits >> (count >> 1)) << 7;
    }

    [[gnu::always_inline]] Words decodeChannel(Words positions, Words bits, Words lowBits,
                                               Words weights) const {
        const Words fields = bitsAt(positions);
        const Words ends = joinHalves(fields & maskOf(bits), (fields >> bits) & maskOf(bits));
        const Words raised = ends << (8 - bits) | lowBits >> bits;
        const Words bytes = raised | ((raised >> (bits + ofMode<kHasLowBits>())) & 0x00FF00FF);
        return as<Words>(dotHalves(bytes, weights) + 32) >> 6;
    }

    [[gnu::always_inline]] Words decodeColors(Words subsets, Words lowBits, Words weights) const {
        const Words bits = ofMode<kColorBits>();
        Words positions = ofMode<kColorStarts>() + 2 * subsets * bits;

        Words colors{};
#pragma GCC unroll 3
        for (uint32_t channel = 0; channel < 3; ++channel) {
            colors |= decodeChannel(positions, bits, lowBits, weights) << (8 * channel);
            positions += ofMode<kChannelBits>();
        }
        return colors;
    }

    [[gnu::always_inline]] Words decodeAlphas(Words subsets, Words lowBits, Words weights) const {
        const Words bits = ofMode<kAlphaBits>();
        const Words positions = ofMode<kAlphaStarts>() + 2 * subsets * bits;
        return bits == 0 ? splat(255U) : decodeChannel(positions, bits, lowBits, weights);
    }

    // A rotation swaps alpha with one of the colours.
    [[gnu::always_inline]] static Words rotate(Words colors, Words alphas, Words rotations) {
        const Words texels = colors | alphas << 24;
        const Words shifts = ((rotations - 1) & 3) << 3;
        const Words differences = ((texels >> shifts) & 0xFF) ^ alphas;
        return texels ^ differences << shifts ^ differences << 24;
    }

    Texels blocks_;
    Words numbers_;
    Words modes_;
};

[[gnu::noinline]] inline Words decodeBc7(const Texels& blocks, Words numbers) {
    return Bc7Texels(blocks, numbers).decode();
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
