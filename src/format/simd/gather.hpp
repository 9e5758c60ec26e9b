// Loads a few bytes for each lane from anywhere in an image. Plain loads and inserts are faster
// than the CPU's gather instructions, and take no branch.
#pragma once

#include <utility>

#include "format/simd/vector.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

template <uint32_t kBytes>
inline constexpr uint32_t kWordsIn = (kBytes + 3) / 4;

// Offsets in memory, from where they load faster than they extract from a vector.
class LaneOffsets {
public:
    LaneOffsets() = default;

    [[gnu::always_inline]] explicit LaneOffsets(Words offsets) { set(offsets); }

    [[gnu::always_inline]] void set(Words offsets) {
        std::memcpy(lanes_, &offsets, sizeof(offsets));
        asm("" : "+m"(lanes_));
    }

    [[gnu::always_inline]] uint32_t operator[](size_t lane) const { return lanes_[lane]; }

private:
    alignas(Words) uint32_t lanes_[kLanes];
};

// Four lanes. Shuffles within such a group are the cheapest.
using Group = uint32_t __attribute__((vector_size(16)));

template <class Value>
BATON_SIMD_INLINE Value loadValue(const std::byte* address, size_t bytes = sizeof(Value)) {
    Value value{};
    std::memcpy(&value, address, bytes);
    return value;
}

// `groupAt` is given the first lane of each group.
BATON_SIMD_INLINE Words joinGroups(const auto& groupAt) {
#if BATON_SIMD_LANES == 16
    __m512i joined = _mm512_castsi128_si512(as<__m128i>(groupAt(0)));
    joined = _mm512_inserti32x4(joined, as<__m128i>(groupAt(4)), 1);
    joined = _mm512_inserti32x4(joined, as<__m128i>(groupAt(8)), 2);
    return as<Words>(_mm512_inserti32x4(joined, as<__m128i>(groupAt(12)), 3));
#elif BATON_SIMD_LANES == 8
    return as<Words>(_mm256_set_m128i(as<__m128i>(groupAt(4)), as<__m128i>(groupAt(0))));
#else
    return groupAt(0);
#endif
}

template <uint32_t... kSource, class Vector, size_t... kLane>
BATON_SIMD_INLINE Vector shuffleGroups(Vector first, Vector second, std::index_sequence<kLane...>) {
    constexpr uint32_t kSources[] = {kSource...};
    return as<Vector>(__builtin_shufflevector(
        as<Floats>(first), as<Floats>(second),
        (kLane / 4 * 4 + kSources[kLane % 4] % 4 + kSources[kLane % 4] / 4 * kLanes)...));
}

// Rearranges each group alike. Sources 0 to 3 are in `first`, and 4 to 7 in `second`.
template <uint32_t... kSource, class Vector>
BATON_SIMD_INLINE Vector shuffleGroups(Vector first, Vector second) {
    return shuffleGroups<kSource...>(first, second, std::make_index_sequence<kLanes>{});
}

template <uint32_t kBytes>
BATON_SIMD_INLINE Words gatherWord(const std::byte* memory, const LaneOffsets& offsets) {
    return joinGroups([&](size_t lane) BATON_SIMD_LAMBDA {
        return Group{loadValue<uint32_t>(memory + offsets[lane], kBytes),
                     loadValue<uint32_t>(memory + offsets[lane + 1], kBytes),
                     loadValue<uint32_t>(memory + offsets[lane + 2], kBytes),
                     loadValue<uint32_t>(memory + offsets[lane + 3], kBytes)};
    });
}

#if BATON_SIMD_LANES > 4

// Two words each for `lane` and the next, and for those in the group after. A broadcast from memory
// is only a load, and more units can blend than can shuffle.
BATON_SIMD_INLINE __m256i loadFourPairs(const std::byte* memory, const LaneOffsets& offsets,
                                        size_t lane) {
    const auto pairOf = [&](size_t index) BATON_SIMD_LAMBDA {
        __m256i pairs = _mm256_set1_epi64x(loadValue<int64_t>(memory + offsets[lane + index]));

        // Otherwise the compiler turns the blends back into shuffles.
        asm("" : "+x"(pairs));
        return pairs;
    };
    return _mm256_blend_epi32(_mm256_blend_epi32(pairOf(0), pairOf(1), 0xcc),
                              _mm256_blend_epi32(pairOf(4), pairOf(5), 0xcc), 0xf0);
}

#endif

// In each group, two words each for lanes `first` and `first` + 1.
BATON_SIMD_INLINE Words loadPairsOfGroups(const std::byte* memory, const LaneOffsets& offsets,
                                          size_t first) {
#if BATON_SIMD_LANES == 16
    return as<Words>(
        _mm512_inserti64x4(_mm512_castsi256_si512(loadFourPairs(memory, offsets, first)),
                           loadFourPairs(memory, offsets, first + 8), 1));
#elif BATON_SIMD_LANES == 8
    return as<Words>(loadFourPairs(memory, offsets, first));
#else
    using Pairs = double __attribute__((vector_size(16)));
    return as<Words>(Pairs{loadValue<double>(memory + offsets[first]),
                           loadValue<double>(memory + offsets[first + 1])});
#endif
}

BATON_SIMD_INLINE Texels gatherTwoWords(const std::byte* memory, const LaneOffsets& offsets) {
    const Words pairs[2] = {loadPairsOfGroups(memory, offsets, 0),
                            loadPairsOfGroups(memory, offsets, 2)};

    return {{shuffleGroups<0, 2, 4, 6>(pairs[0], pairs[1]),
             shuffleGroups<1, 3, 5, 7>(pairs[0], pairs[1])}};
}

BATON_SIMD_INLINE Texels gatherFourWords(const std::byte* memory, const LaneOffsets& offsets) {
    Words rows[4];
#pragma GCC unroll 4
    for (size_t row = 0; row < 4; ++row) {
        rows[row] = joinGroups([&](size_t lane) BATON_SIMD_LAMBDA {
            return loadValue<Group>(memory + offsets[lane + row]);
        });
    }

    const Words early = shuffleGroups<0, 1, 4, 5>(rows[0], rows[1]);
    const Words late = shuffleGroups<2, 3, 6, 7>(rows[0], rows[1]);
    const Words otherEarly = shuffleGroups<0, 1, 4, 5>(rows[2], rows[3]);
    const Words otherLate = shuffleGroups<2, 3, 6, 7>(rows[2], rows[3]);
    return {
        {shuffleGroups<0, 2, 4, 6>(early, otherEarly), shuffleGroups<1, 3, 5, 7>(early, otherEarly),
         shuffleGroups<0, 2, 4, 6>(late, otherLate), shuffleGroups<1, 3, 5, 7>(late, otherLate)}};
}

// Reads exactly `kBytes` at every lane's offset. The rest of the words are zero.
template <uint32_t kBytes>
BATON_SIMD_INLINE Texels gather(const std::byte* memory, const LaneOffsets& offsets) {
    if constexpr (kBytes <= 4) {
        return {{gatherWord<kBytes>(memory, offsets)}};
    } else if constexpr (kBytes < 8) {
        return {{gatherWord<4>(memory, offsets), gatherWord<kBytes - 4>(memory + 4, offsets)}};
    } else if constexpr (kBytes == 16) {
        return gatherFourWords(memory, offsets);
    } else {
        Texels texels = gatherTwoWords(memory, offsets);
        if constexpr (kBytes > 8) {
            texels.part[2] = gatherWord<kBytes - 8>(memory + 8, offsets);
        }
        return texels;
    }
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
