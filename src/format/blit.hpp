// Blits and resolves, as work on rows that any thread may do in any order.
#pragma once

#include "format/image_descriptor.hpp"
#include "format/routines.hpp"

namespace baton::format {

// The slices of one level, with all their samples, in the format of one aspect.
struct Surface {
    const FormatInfo* format;
    std::byte* memory;
    uint32_t readableBytes;
    uint32_t samples;
    LevelDescriptor level;
};

// Target texel `first + n` takes the source at `origin + (n + 0.5) * step`, counted in texels.
struct BlitAxis {
    uint32_t first;
    uint32_t count;
    float origin;
    float step;
};

// Either pair of bounds may be in either order, and differing orders flip the axis.
BlitAxis blitAxis(int32_t sourceFrom, int32_t sourceTo, int32_t targetFrom, int32_t targetTo);

// A source with several samples is resolved. Then every step is one and the formats are the same.
struct Blit {
    Surface source;
    Surface target;
    BlitAxis x;
    BlitAxis y;
    BlitAxis z;  // Slices of a 3D image, or layers.
    bool isLinear;
    InstructionSet instructions;

    size_t rowCount() const { return size_t{y.count} * z.count; }
};

// Rows are numbered through all the slices. It assumes the default floating-point mode.
void blitRows(const Blit& blit, size_t first, size_t end);

// The rows of one slice from `firstRow` to `endRow`, with views that show only the slices needed.
struct SliceBlit {
    const Blit& blit;
    const ImageDescriptor& source;
    const ImageDescriptor& nextSource;  // Blended in by `nextWeight`, if that is not zero.
    float nextWeight;
    const ImageDescriptor& target;
    const SamplerDescriptor& sampler;
    uint32_t firstRow;
    uint32_t endRow;
};

namespace portable {
void blitSlice(const SliceBlit& slice);
}
namespace avx2 {
void blitSlice(const SliceBlit& slice);
}
namespace avx512 {
void blitSlice(const SliceBlit& slice);
}

}  // namespace baton::format
