// ASTC's sequences of bounded integers, in which five trits or three quints share their bits.
#pragma once

#include <cstdint>
#include <span>

namespace baton::format::astc {

// The ranges are numbered from that of 2 values to that of 256.
inline constexpr uint32_t kRangeCount = 21;

constexpr uint32_t field(__uint128_t bits, uint32_t first, uint32_t count) {
    return static_cast<uint32_t>(bits >> first) & ((1U << count) - 1);
}

uint32_t sequenceBits(uint32_t range, uint32_t count);

// The sequence starts at bit 0. Colours come out from 0 to 255, and weights from 0 to 64.
void readColors(__uint128_t bits, uint32_t range, std::span<uint8_t> colors);
void readWeights(__uint128_t bits, uint32_t range, std::span<uint8_t> weights);

}  // namespace baton::format::astc
