// Sampling of multi-planar images. Each plane is sampled as an ordinary view, which is the
// specification's implicit reconstruction, and the components are then converted.
#pragma once

#include "format/describe.hpp"

namespace baton::format {

// From the stored red (Cr), green (Y) and blue (Cb), and a constant one, to each component.
using ColorMatrix = std::array<std::array<float, 4>, 4>;

struct YcbcrPlanes {
    std::array<ImageDescriptor, 3> planes;
    uint32_t planeCount;
    std::array<float, 2> chromaShift;  // Added to normalised coordinates.
    ColorMatrix matrix;
};

YcbcrPlanes describePlanes(const ImageLayout& layout, std::byte* memory, const ViewShape& view,
                           const VkSamplerYcbcrConversionCreateInfo& conversion,
                           InstructionSet instructions);

// It has the size of the first plane, and points at `planes`.
ImageDescriptor describeConvertedView(const YcbcrPlanes& planes);

}  // namespace baton::format
