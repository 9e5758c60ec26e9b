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

#include "base/lanes.hpp"

namespace baton::format {

struct FormatInfo;
struct ImageDescriptor;
struct SamplerDescriptor;
struct YcbcrPlanes;

inline constexpr uint32_t kMaxLevels = 15;
inline constexpr float kMaxLodBias = 16.0F;
inline constexpr float kMaxAnisotropy = 16.0F;

// Where an access by integer coordinates has its operands. A routine looks only at those that the
// view has: y unless it is 1D or a buffer, z if it is 3D, a cube or an array, and so on.
enum TexelOperand : uint32_t {
    kTexelX = 0,
    kTexelY = 1,
    kTexelZ = 2,  // The slice of a 3D image, or the layer; six to a cube.
    kTexelSample = 3,
    kTexelLevel = kTexelSample,  // A multisampled image has one level.
    kTexelValue = 4,             // Four components to write.
    kTexelOperandCount = 8,
};

enum SampleFlag : uint32_t {
    kSampleHasGradients = 1U << 0,  // Otherwise the level of detail is given.
    kSampleHasOffset = 1U << 1,
    kSampleHasReference = 1U << 2,
    kSampleGathers = 1U << 3,
    kSampleGatherComponentShift = 4,
    // Each four lanes are a quad of fragments, across which the coordinates give the gradients.
    // A quad with an active lane has coordinates in all four. kSampleLod holds a bias.
    kSampleHasQuadGradients = 1U << 6,
    kSampleHasMinLod = 1U << 7,
    // The result is the two numbers of OpImageQueryLod.
    kSampleQueriesLod = 1U << 8,
};

// Where a sample or a gather has its operands. The flags, which are the same in every lane, say
// which of the optional ones are there.
enum SampleOperand : uint32_t {
    kSampleFlags = 0,
    kSampleLod = 1,
    kSampleCoordinate = 2,  // As many as the view has dimensions; a direction for a cube.
    kSampleLayer = 5,
    kSampleReference = 6,
    kSampleOffset = 7,
    kSampleGradientX = 10,
    kSampleGradientY = 13,
    kSampleMinLod = 16,
    kSampleOperandCount = 17,
};

// Takes its operands from `words`, and leaves the four components of its result in the first four.
// Outside the view, a read gives zero (with alpha one if the format has none) and a write does
// nothing. It assumes the default floating-point mode.
using ImageRoutine = void (*)(const ImageDescriptor* view, const SamplerDescriptor* sampler,
                              LaneWords* words, LaneMask active);

struct ImageRoutines {
    ImageRoutine read;   // From the first level.
    ImageRoutine fetch;  // From each lane's level.
    ImageRoutine write;
    ImageRoutine sample;  // The only one that reads `sampler`.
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

// One member of every level, from which each lane picks its own.
using LevelColumn = std::array<uint32_t, kMaxLevels + 1>;

// Where a component of the result comes from.
enum class Swizzle : uint8_t { Red, Green, Blue, Alpha, Zero, One };

// An image view, or a buffer view, which is described as a 1D image.
struct ImageDescriptor {
    ImageRoutines routines;
    std::byte* memory;       // Aligned to a texel, or to four bytes if that is less.
    uint32_t readableBytes;  // A routine may load this much of `memory` to pick texels from.
    VkFormat format;         // Of the one aspect that the view shows.
    const FormatInfo* info;
    VkImageViewType type;
    uint32_t samples;
    uint32_t levelCount;
    bool isSwizzled;
    std::array<Swizzle, 4> swizzle;
    std::array<LevelDescriptor, kMaxLevels> levels;
    LevelColumn offsets;
    LevelColumn rowPitches;
    LevelColumn slicePitches;
    const YcbcrPlanes* ycbcr;  // Null unless the view converts from YCbCr.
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
    float maxAnisotropy;  // One if it is off.
    VkCompareOp compareOp;
    bool isUnnormalized;
    bool hasBorder;  // Along either of the first two axes.
    bool hasSeamlessCubes;
    // It takes a weighted average at normalised coordinates with linear filters, and the first two
    // axes repeat or are clamped to the edge.
    bool isPlainLinear;
    std::array<uint32_t, 4> borderColor;  // Integers, or the bits of floats.
};

}  // namespace baton::format
