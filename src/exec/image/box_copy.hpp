// Copies between images and buffers, all of which come down to boxes of bytes.
#pragma once

#include <cstddef>
#include <span>

#include "exec/command_stream.hpp"

namespace baton::exec {

// Where a box starts, and how its rows and slices are spaced.
struct BoxPlace {
    std::byte* start;
    size_t rowPitchBytes;
    size_t slicePitchBytes;
};

struct BoxCopy {
    BoxPlace destination;
    BoxPlace source;
    size_t rowBytes;
    size_t rows;
    size_t slices;
};

// Large boxes are shared with the pool, and stop early on device loss.
void copyBoxes(Context& context, const char* command, std::span<const BoxCopy> boxes);

// On the calling thread alone.
void copyBoxHere(const BoxCopy& box);

inline constexpr char kCopyImageName[] = "vkCmdCopyImage";
inline constexpr char kCopyBufferToImageName[] = "vkCmdCopyBufferToImage";
inline constexpr char kCopyImageToBufferName[] = "vkCmdCopyImageToBuffer";

template <const char* kCommand>
struct CopyBoxes {
    static constexpr const char* kName = kCommand;
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = stage::kCopy;

    std::span<const BoxCopy> boxes;

    void run(Context& context) const { copyBoxes(context, kName, boxes); }
};

using CopyImage = CopyBoxes<kCopyImageName>;
using CopyBufferToImage = CopyBoxes<kCopyBufferToImageName>;
using CopyImageToBuffer = CopyBoxes<kCopyImageToBufferName>;

}  // namespace baton::exec
