// The rasteriser's limits, which the device reports, and its tuning constants with their reasons.
#pragma once

#include <cstdint>

#include "base/basics.hpp"

namespace baton::raster {

inline constexpr uint32_t kMaxFramebufferExtent = 16384;
inline constexpr uint32_t kMaxViewports = 16;
inline constexpr uint32_t kMaxSamples = 4;
inline constexpr float kMaxPointSize = 1024;
inline constexpr float kMaxLineWidth = 1024;

inline constexpr int32_t kSubpixelBits = 8;
inline constexpr int32_t kSubpixels = 1 << kSubpixelBits;

// Only what leaves these pixel coordinates is clipped. With the widest line they span less than
// 2^15, so an edge function changes by less than 2^30 across a tile.
inline constexpr float kGuardBandLow = -4096;
inline constexpr float kGuardBandHigh = kMaxFramebufferExtent + 4096;

// A tile with colour and depth takes 32 KiB, which the first-level cache holds.
inline constexpr uint32_t kTileBits = 6;
inline constexpr uint32_t kTileExtent = 1U << kTileBits;

// A thread takes up to this many tiles at a time, and more in a vast pass.
inline constexpr uint32_t kLongestTileRun = 8;

// A draw is cut into pieces of this many primitives. Larger pieces shade fewer vertices twice, and
// smaller ones keep more threads busy, so only a draw with plenty of them gets the large size.
inline constexpr uint32_t kSmallPiecePrimitives = 1024;
inline constexpr uint32_t kLargePiecePrimitives = 4096;
inline constexpr uint64_t kLeastLargePieces = 32;

// With further stages or transform feedback, the outputs of this many vertices are kept at once,
// and a piece is cut so that it makes no more than this many primitives.
inline constexpr uint32_t kMaxStagedVertices = 1024;
inline constexpr uint32_t kMostAmplifiedPrimitives = 8192;

// What starting a piece costs, counted in primitives.
inline constexpr uint32_t kPieceOverhead = 16;

// A stage gets this many records in a call: enough to pay for it, and few enough for the cache.
inline constexpr uint32_t kRecordsPerCall = 16;

// A primitive that touches more tiles than this is listed once, for all tiles to look at. That
// bounds the memory that a primitive can take.
inline constexpr uint32_t kMostTilesPerPrimitive = 32;

// A draw no larger than a sprite gets bin blocks of one cache line, so that what it writes lies
// close together and is fetched ahead.
inline constexpr uint32_t kMostTinyDrawIndices = 6;

// The bins are drawn and emptied once they hold this much for each thread, within these bounds.
inline constexpr size_t kBinBytesPerThread = kMiB;
inline constexpr size_t kLeastBinBytes = 8 * kMiB;
inline constexpr size_t kMostBinBytes = 40 * kMiB;

// Likewise once the waiting draws take this much.
inline constexpr size_t kMostJobBytes = 4 * kMiB;

// Costs are in vector operations. Below this one, a thread finishes before another could be woken.
inline constexpr uint64_t kSmallestSharedCost = 48'000;
inline constexpr uint32_t kFixedFunctionCost = 48;
inline constexpr uint32_t kLoopCost = 1000;
inline constexpr uint32_t kAmplifiedCost = 20'000;
inline constexpr uint32_t kTileCost = 3000;

}  // namespace baton::raster
