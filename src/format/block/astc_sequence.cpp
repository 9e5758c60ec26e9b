#include "format/block/astc_sequence.hpp"

#include <algorithm>
#include <array>
#include <string_view>

namespace baton::format::astc {
namespace {

// Scales a value up: its digit times `factor`, plus its bits in this pattern, where b is bit 1.
struct Scaling {
    std::string_view pattern;
    uint32_t factor = 0;
};

// A value is a digit of `base` above `bits` plain bits.
struct ValueRange {
    uint32_t base;
    uint32_t bits;
    Scaling color;
    Scaling weight;
};

constexpr ValueRange kRanges[kRangeCount] = {
    {1, 1},
    {3, 0},
    {1, 2},
    {5, 0},
    {3, 1, {"", 204}, {"", 50}},
    {1, 3},
    {5, 1, {"", 113}, {"", 28}},
    {3, 2, {"b000b0bb0", 93}, {"b000b0b", 23}},
    {1, 4},
    {5, 2, {"b0000bb00", 54}, {"b0000b0", 13}},
    {3, 3, {"cb000cbcb", 44}, {"cb000cb", 11}},
    {1, 5},
    {5, 3, {"cb0000cbc", 26}},
    {3, 4, {"dcb000dcb", 22}},
    {1, 6},
    {5, 4, {"dcb0000dc", 13}},
    {3, 5, {"edcb000ed", 11}},
    {1, 7},
    {5, 5, {"edcb0000e", 6}},
    {3, 6, {"fedcb000f", 5}},
    {1, 8},
};

constexpr uint32_t repeatBits(uint32_t value, uint32_t bits, uint32_t wantedBits) {
    for (; bits < wantedBits; bits *= 2) {
        value |= value << bits;
    }
    return value >> (bits - wantedBits);
}

constexpr uint32_t scaleUp(const ValueRange& range, const Scaling& scaling, uint32_t value,
                           uint32_t wantedBits) {
    if (range.base == 1) {
        return repeatBits(value, range.bits, wantedBits);
    }
    if (range.bits == 0) {
        return (value * ((1U << wantedBits) - 1) + range.base / 2) / (range.base - 1);
    }

    uint32_t spread = 0;
    for (const char letter : scaling.pattern) {
        spread = spread << 1 | (letter == '0' ? 0 : field(value, letter - 'a', 1));
    }

    const uint32_t mirror = (value & 1) != 0 ? (2U << wantedBits) - 1 : 0;
    const uint32_t scaled = ((value >> range.bits) * scaling.factor + spread) ^ mirror;
    return (mirror & 1U << (wantedBits - 1)) | scaled >> 2;
}

using ValueTable = std::array<uint8_t, 256>;

template <size_t kCount, typename Scale>
constexpr std::array<ValueTable, kCount> tabulate(Scale scale) {
    std::array<ValueTable, kCount> tables{};

    for (size_t index = 0; index < kCount; ++index) {
        const ValueRange& range = kRanges[index];
        for (uint32_t value = 0; value < range.base << range.bits; ++value) {
            tables[index][value] = static_cast<uint8_t>(scale(range, value));
        }
    }
    return tables;
}

constexpr auto kColorTables = tabulate<kRangeCount>(
    [](const ValueRange& range, uint32_t value) { return scaleUp(range, range.color, value, 8); });

constexpr auto kWeightTables = tabulate<12>([](const ValueRange& range, uint32_t value) {
    const uint32_t weight = scaleUp(range, range.weight, value, 6);
    return weight > 32 ? weight + 1 : weight;
});

using Digits = std::array<uint32_t, 5>;

Digits unpackTrits(uint32_t packed) {
    Digits trits{0, 0, 0, field(packed, 5, 2), field(packed, 7, 1)};
    uint32_t rest = field(packed, 0, 5);

    if (field(packed, 2, 3) == 7) {
        rest = field(packed, 5, 3) << 2 | field(packed, 0, 2);
        trits[3] = trits[4] = 2;
    } else if (trits[3] == 3) {
        trits[3] = trits[4];
        trits[4] = 2;
    }

    const uint32_t low = field(rest, 0, 2);
    const uint32_t middle = field(rest, 2, 2);
    const uint32_t high = field(rest, 4, 1);
    if (low == 3) {
        return {std::min(middle, 2U), high, 2, trits[3], trits[4]};
    }
    return {low, std::min(middle, 2U), middle == 3 ? 2 : high, trits[3], trits[4]};
}

Digits unpackQuints(uint32_t packed) {
    uint32_t last = field(packed, 5, 2);
    uint32_t rest = field(packed, 0, 5);

    if (field(packed, 1, 2) == 3) {
        if (last == 0) {
            return {4, 4, (packed & 1) != 0 ? 4 : field(packed, 3, 2)};
        }
        rest = (packed & 0b11001) | (last ^ 3) << 1;
        last = 4;
    }
    return field(rest, 0, 3) == 5 ? Digits{rest >> 3, 4, last} : Digits{rest & 7, rest >> 3, last};
}

void readSequence(__uint128_t bits, uint32_t rangeIndex, const ValueTable& table,
                  std::span<uint8_t> values) {
    // How many of a group's shared bits follow each of its values.
    static constexpr Digits kTritShares{2, 2, 1, 2, 1};
    static constexpr Digits kQuintShares{3, 2, 2};

    const ValueRange& range = kRanges[rangeIndex];
    const size_t groupSize = range.base == 5 ? 3 : 5;
    const Digits shares = range.base == 1 ? Digits{} : range.base == 3 ? kTritShares : kQuintShares;
    const auto take = [&bits](uint32_t count) {
        const uint32_t taken = field(bits, 0, count);
        bits >>= count;
        return taken;
    };

    for (size_t first = 0; first < values.size(); first += groupSize) {
        const size_t count = std::min(groupSize, values.size() - first);
        Digits plain{};
        uint32_t packed = 0;

        for (uint32_t index = 0, shift = 0; index < count; shift += shares[index++]) {
            plain[index] = take(range.bits);
            packed |= take(shares[index]) << shift;
        }

        const Digits digits = range.base == 5 ? unpackQuints(packed) : unpackTrits(packed);
        for (size_t index = 0; index < count; ++index) {
            values[first + index] = table[digits[index] << range.bits | plain[index]];
        }
    }
}

}  // namespace

uint32_t sequenceBits(uint32_t range, uint32_t count) {
    const uint32_t plainBits = count * kRanges[range].bits;

    if (kRanges[range].base == 1) {
        return plainBits;
    }
    return plainBits + (kRanges[range].base == 3 ? (8 * count + 4) / 5 : (7 * count + 2) / 3);
}

void readColors(__uint128_t bits, uint32_t range, std::span<uint8_t> colors) {
    readSequence(bits, range, kColorTables[range], colors);
}

void readWeights(__uint128_t bits, uint32_t range, std::span<uint8_t> weights) {
    readSequence(bits, range, kWeightTables[range], weights);
}

}  // namespace baton::format::astc
