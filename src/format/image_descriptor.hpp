// What a compiled shader knows of an image view, a texel buffer or a sampler.
//
// Formats and sampler state are known only when a dispatch runs. So a view carries routines that
// were chosen for its format and for this CPU when it was made, and a shader calls one for a whole
// subgroup. They are vector code that is built with the driver, which keeps shaders quick to
// compile and leaves no address in cached machine code.
//
// The API object owns its description and never changes it. Descriptor sets hold pointers.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstddef>
#include <cstdint>

namespace baton::format {

struct FormatInfo;
struct ImageDescriptor;
struct SamplerDescriptor;

inline constexpr uint32_t kMaxLevels = 15;
inline constexpr uint32_t kMaxLanes = 16;

// One 32-bit value for each invocation of a subgroup. Floats travel as their bits.
struct alignas(64) LaneWords {
    uint32_t lane[kMaxLanes];
};

// Bit i is set if lane i is active. The other lanes may hold anything, and get anything.
using LaneMask = uint32_t;

// The operands of an access by integer coordinates. A routine looks only at those that the view
// has: `y` unless it is 1D or a buffer, `z` if it is 3D, a cube or an array, `sample` if it is
// multisampled.
struct TexelRequest {
    LaneWords x;
    LaneWords y;
    LaneWords z;       // The slice of a 3D image, or the layer; six to a cube.
    LaneWords sample;  // Or the level, for a fetch from an image with one sample.
    LaneWords texel[4];
};

enum SampleFlag : uint32_t {
    kSampleHasGradients = 1U << 0,  // Otherwise `lod` is given.
    kSampleHasOffset = 1U << 1,
    kSampleHasReference = 1U << 2,
    kSampleGathers = 1U << 3,
    kSampleGatherComponentShift = 4,
};

// The operands of a sample or a gather. `flags` says which of the optional ones are filled in.
struct SampleRequest {
    LaneWords coordinate[3];  // As many as the view has dimensions; a direction for a cube.
    LaneWords layer;
    LaneWords lod;
    LaneWords reference;
    LaneWords offset[3];
    LaneWords gradientX[3];
    LaneWords gradientY[3];
    LaneWords texel[4];
};

// Outside the view, a read gives zero (with alpha one if the format has none) and a write does
// nothing.
using TexelRoutine = void (*)(const ImageDescriptor* view, TexelRequest* request, LaneMask active);
using SampleRoutine = void (*)(const ImageDescriptor* view, SampleRequest* request, LaneMask active,
                               const SamplerDescriptor* sampler, uint32_t flags);

struct ImageRoutines {
    TexelRoutine read;   // From the first level.
    TexelRoutine fetch;  // From each lane's level.
    TexelRoutine write;
    SampleRoutine sample;
};

// The texel (x, y, z, sample) is at
//   offsetBytes + (z * samples + sample) * slicePitchBytes + y * rowPitchBytes + x * texel size,
// which is always below 2^31. In a compressed image x and y count blocks there.
struct LevelDescriptor {
    uint32_t width;
    uint32_t height;
    uint32_t slices;  // The depth of a 3D view, otherwise its number of layers.
    uint32_t offsetBytes;
    uint32_t rowPitchBytes;
    uint32_t slicePitchBytes;
};

// Where a component of the result comes from.
enum class Swizzle : uint8_t { Red, Green, Blue, Alpha, Zero, One };

// An image view, or a buffer view, which is described as a 1D image.
struct ImageDescriptor {
    ImageRoutines routines;
    std::byte* memory;       // Aligned to four bytes.
    uint32_t readableBytes;  // A routine may load this much of `memory` to pick texels from.
    VkFormat format;         // Of the one aspect that the view shows.
    const FormatInfo* info;
    VkImageViewType type;
    uint32_t samples;
    uint32_t levelCount;
    bool isSwizzled;
    std::array<Swizzle, 4> swizzle;
    std::array<LevelDescriptor, kMaxLevels> levels;
};

struct SamplerDescriptor {
    VkFilter magFilter;
    VkFilter minFilter;
    VkSamplerMipmapMode mipmapMode;
    VkSamplerReductionMode reductionMode;
    std::array<VkSamplerAddressMode, 3> addressModes;
    float lodBias;
    float minLod;
    float maxLod;
    VkCompareOp compareOp;
    bool isUnnormalized;
    std::array<uint32_t, 4> borderColor;  // Integers, or the bits of floats.
};

// What a descriptor set holds for every kind of image, texel buffer and sampler descriptor. The
// half that a descriptor type lacks is never read.
struct ImageBinding {
    const ImageDescriptor* view;
    const SamplerDescriptor* sampler;
};

}  // namespace baton::format
