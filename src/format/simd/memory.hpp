// Moves stored texels between memory and vectors of words. Offsets are in bytes from the view's
// memory, and only those of the given lanes need be valid.
#pragma once

#include <utility>

#include "format/simd/gather.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

#if BATON_SIMD_LANES > 4

// Neighbouring lanes mostly want neighbouring texels, whether they read a row, flip it, scale it
// or clamp at its end. Two loads and a permute serve all the lanes that fall in one window, several
// times faster than a gather.
class Window {
public:
    [[gnu::always_inline]] Window(Words offsets, uint32_t leadingOffset)
        : start_(leadingOffset & ~(kVectorBytes - 1)), distances_(offsets - start_) {}

    [[gnu::always_inline]] bool isReadable(const ImageDescriptor& view) const {
        return uint64_t{start_} + 2 * kVectorBytes <= view.readableBytes;
    }

    [[gnu::always_inline]] LaneMask servedLanes() const {
        return lanesBelow(distances_, 2 * kVectorBytes);
    }

    template <uint32_t kBytes>
    [[gnu::always_inline]] Texels load(const ImageDescriptor& view) const {
        Words low;
        Words high;
        std::memcpy(&low, view.memory + start_, kVectorBytes);
        std::memcpy(&high, view.memory + start_ + kVectorBytes, kVectorBytes);

        Texels texels{};
#pragma GCC unroll 4
        for (uint32_t index = 0; index < kWordsIn<kBytes>; ++index) {
            texels.part[index] = pick(low, high, (distances_ >> 2) + index);
        }
        if constexpr (kBytes < 4) {
            texels.part[0] >>= (distances_ & 3) << 3;
        }
        return texels;
    }

private:
    static constexpr uint32_t kVectorBytes = sizeof(Words);

    uint32_t start_;
    Words distances_;
};

// The usual case: a whole vector of lanes, of which each group of `kGroupLanes` lies in one window.
// Masks only decide branches here, so nothing has to wait for them.
template <uint32_t kBytes, uint32_t kGroupLanes>
BATON_SIMD_INLINE bool loadGroups(const ImageDescriptor& view, Words offsets, Texels& texels) {
#pragma GCC unroll 4
    for (uint32_t first = 0; first < kLanes; first += kGroupLanes) {
        const LaneMask group = ((1U << kGroupLanes) - 1) << first;
        Window window(offsets, offsets[first]);
        if (!window.isReadable(view) || (window.servedLanes() & group) != group) {
            return false;
        }
        Texels loaded = window.load<kBytes>(view);
        texels = first == 0 ? loaded : selectTexels(group, loaded, texels);
    }
    return true;
}

// False if the lanes are too scattered for windows to pay.
template <uint32_t kBytes>
BATON_SIMD_INLINE bool loadWindows(const ImageDescriptor& view, Words offsets, LaneMask lanes,
                                   Texels& texels) {
    // A window is sure to hold one vector's worth of consecutive texels.
    constexpr uint32_t kRunLanes = kLanes / kWordsIn<kBytes>;
    return lanes == kAllLanes &&
           (loadGroups<kBytes, kRunLanes>(view, offsets, texels) ||
            (kBytes <= 4 && loadGroups<kBytes, kLanes / 2>(view, offsets, texels)));
}

#endif

template <uint32_t kBytes>
[[gnu::noinline]] Texels loadScattered(const std::byte* memory, Words offsets, LaneMask lanes) {
    if (lanes == 0) {
        return {};
    }

    // The other lanes repeat a load that is known to be valid.
    const LaneOffsets valid(select(lanes, offsets, splat(valueOfFirst(offsets, lanes))));
    return selectTexels(lanes, gather<kBytes>(memory, valid), {});
}

// Other lanes get zero. Bits above a texel of less than a word may be anything.
template <uint32_t kBytes>
BATON_SIMD_INLINE Texels loadStored(const ImageDescriptor& view, Words offsets, LaneMask lanes) {
#if BATON_SIMD_LANES > 4
    if constexpr (std::has_single_bit(kBytes)) {
        Texels texels{};
        if (loadWindows<kBytes>(view, offsets, lanes, texels)) [[likely]] {
            return texels;
        }
    }
#endif
    return loadScattered<kBytes>(view.memory, offsets, lanes);
}

// Alternates the elements of the low halves of two vectors, or of the high halves.
template <uint32_t kHalf, size_t... kLane>
BATON_SIMD_INLINE Words interleave(Words first, Words second, std::index_sequence<kLane...>) {
    return __builtin_shufflevector(first, second,
                                   (kHalf * kLanes / 2 + kLane / 2 + kLane % 2 * kLanes)...);
}

BATON_SIMD_INLINE void interleaveInto(Words* result, Words first, Words second) {
    result[0] = interleave<0>(first, second, std::make_index_sequence<kLanes>{});
    result[1] = interleave<1>(first, second, std::make_index_sequence<kLanes>{});
}

// Lays the lanes' texels end to end, as in a row of an image.
template <uint32_t kBytes>
BATON_SIMD_INLINE void arrangeAsRow(const Texels& texels, Words* row) {
    if constexpr (kBytes == 1) {
        const Bytes bytes = __builtin_convertvector(texels.part[0], Bytes);
        std::memcpy(row, &bytes, sizeof(bytes));
    } else if constexpr (kBytes == 2) {
        const Shorts shorts = __builtin_convertvector(texels.part[0], Shorts);
        std::memcpy(row, &shorts, sizeof(shorts));
    } else if constexpr (kBytes == 4) {
        row[0] = texels.part[0];
    } else if constexpr (kBytes == 8) {
        interleaveInto(row, texels.part[0], texels.part[1]);
    } else {
        Words even[2];
        Words odd[2];
        interleaveInto(even, texels.part[0], texels.part[2]);
        interleaveInto(odd, texels.part[1], texels.part[3]);
        interleaveInto(row, even[0], odd[0]);
        interleaveInto(row + 2, even[1], odd[1]);
    }
}

template <uint32_t kBytes>
BATON_SIMD_INLINE void storeEachLane(std::byte* memory, Words offsets, LaneMask lanes,
                                     const std::byte* row, uint32_t strideBytes) {
    for (; lanes != 0; lanes &= lanes - 1) {
        const uint32_t lane = firstLane(lanes);
        std::memcpy(memory + offsets[lane], row + lane * strideBytes, kBytes);
    }
}

// Touches no byte but those of the lanes' texels.
template <uint32_t kBytes>
BATON_SIMD_INLINE void storeStored(const ImageDescriptor& view, Words offsets, LaneMask lanes,
                                   const Texels& texels) {
    constexpr uint32_t kStrideBytes = std::bit_ceil(kBytes);
    Words vectors[kWordsIn<kStrideBytes>];
    arrangeAsRow<kStrideBytes>(texels, vectors);
    const auto* row = reinterpret_cast<const std::byte*>(vectors);
    std::byte* memory = view.memory;

    // A subgroup is usually one run of texels, or two if its workgroup is narrow.
    if constexpr (kStrideBytes == kBytes) {
        constexpr uint32_t kHalf = kLanes / 2;
        const Words rowStarts = offsets - laneNumbers() * kBytes;

#pragma GCC unroll 2
        for (uint32_t first = 0; first < kLanes; first += kHalf) {
            const LaneMask half = ((1U << kHalf) - 1) << first;
            if ((lanes & half & lanesEqual(rowStarts, rowStarts[first])) == half) {
                std::memcpy(memory + offsets[first], row + first * kBytes, kHalf * kBytes);
                lanes &= ~half;
            }
        }
    }
    storeEachLane<kBytes>(memory, offsets, lanes, row, kStrideBytes);
}

// Calls `action` with the size of a texel as its template argument.
template <class Action>
BATON_SIMD_INLINE auto withTexelBytes(uint32_t bytes, const Action& action) {
    switch (bytes) {
        case 1:
            return action.template operator()<1>();
        case 2:
            return action.template operator()<2>();
        case 3:
            return action.template operator()<3>();
        case 4:
            return action.template operator()<4>();
        case 6:
            return action.template operator()<6>();
        case 8:
            return action.template operator()<8>();
        case 12:
            return action.template operator()<12>();
        default:
            return action.template operator()<16>();
    }
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
