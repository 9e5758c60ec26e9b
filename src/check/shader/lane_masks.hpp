// Questions about all the lanes of a probe's call at once, in vector code that any CPU has. They
// read the inactive lanes too.
#pragma once

#include <bit>
#include <cstring>

#include "base/lanes.hpp"

namespace baton::check {

using QuadWords [[gnu::vector_size(16)]] = uint32_t;
using QuadFloats [[gnu::vector_size(16)]] = float;

inline QuadWords quadAt(const LaneWords& words, unsigned firstLane) {
    QuadWords quad;
    std::memcpy(&quad, &words.lane[firstLane], sizeof(quad));
    return quad;
}

// `test(firstLane)` compares four lanes.
template <typename Test>
[[gnu::always_inline]] inline LaneMask lanesWhere(const Test& test) {
    QuadWords bits{};
#pragma GCC unroll 4
    for (unsigned first = 0; first < kMaxLanes; first += 4) {
        bits |= std::bit_cast<QuadWords>(test(first)) & QuadWords{1, 2, 4, 8} << first;
    }
    bits |= __builtin_shufflevector(bits, bits, 2, 3, 0, 1);
    return bits[0] | bits[1];
}

inline LaneMask lanesEqualTo(const LaneWords& words, uint32_t value) {
    return lanesWhere([&](unsigned first) { return quadAt(words, first) == value; });
}

// The last of the first quad and three of the second, in two steps that SSE2 has.
inline QuadWords shiftIn(QuadWords before, QuadWords quad) {
    const auto floats = std::bit_cast<QuadFloats>(quad);
    const QuadFloats seam =
        __builtin_shufflevector(std::bit_cast<QuadFloats>(before), floats, 3, 3, 4, 4);
    return std::bit_cast<QuadWords>(__builtin_shufflevector(seam, floats, 0, 2, 5, 6));
}

// The lanes that touch the same element as the lane before them, or the next one.
[[gnu::always_inline]] inline LaneMask lanesThatGoOn(const LaneWords& offsets,
                                                     uint32_t elementBytes) {
    return lanesWhere([&](unsigned first) {
        const QuadWords quad = quadAt(offsets, first);
        const QuadWords steps = quad - shiftIn(quadAt(offsets, first == 0 ? 0 : first - 4), quad);
        return (steps == 0) | (steps == elementBytes);
    });
}

}  // namespace baton::check
