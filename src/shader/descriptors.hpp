// How descriptor sets lie in memory, and how a pipeline layout is described to the compiler.
//
// A set is a block of bytes, aligned to kDescriptorBytes and zeroed when it is allocated. Each
// binding is an array of descriptors at an offset that the driver chooses. A push-descriptor set
// has the same form.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace baton::shader {

inline constexpr uint32_t kMaxDescriptorSets = 8;
inline constexpr uint32_t kDescriptorBytes = 16;

// A uniform or storage buffer, with the descriptor's offset already added. The kernel adds the
// dynamic offset, if there is one, to the address and leaves the size alone.
struct BufferDescriptor {
    std::byte* address = nullptr;
    uint32_t sizeBytes = 0;
    uint32_t unused = 0;
};

// An image, a texel buffer, a sampler, or an image with a sampler. The pointers lead to the plain
// descriptions of format/image_descriptor.hpp. The driver writes immutable samplers here too.
struct ImageDescriptor {
    const void* view = nullptr;
    const void* sampler = nullptr;
};

static_assert(sizeof(BufferDescriptor) == kDescriptorBytes);
static_assert(sizeof(ImageDescriptor) == kDescriptorBytes);

enum class DescriptorKind : uint32_t {
    Buffer,
    DynamicBuffer,
    InlineUniformBlock,  // The block's bytes lie in the set itself.
    Image,
};

struct BindingLayout {
    uint32_t set = 0;
    uint32_t binding = 0;
    DescriptorKind kind = DescriptorKind::Buffer;
    uint32_t count = 0;              // Array elements, or the bytes of an inline uniform block.
    uint32_t offsetBytes = 0;        // From the start of the set; a multiple of kDescriptorBytes.
    uint32_t firstDynamicIndex = 0;  // Of element 0, among the set's dynamic offsets.

    // Nonzero when descriptors may be stale or, with a variable count, absent. The kernel then
    // touches one only where the shader does.
    uint32_t partiallyBound = 0;
};

// Every binding of every set, in any order. It has no padding, so its bytes can be hashed.
using PipelineLayout = std::span<const BindingLayout>;

constexpr uint64_t bindingSizeBytes(DescriptorKind kind, uint32_t count) {
    if (kind == DescriptorKind::InlineUniformBlock) {
        return (uint64_t{count} + kDescriptorBytes - 1) / kDescriptorBytes * kDescriptorBytes;
    }
    return uint64_t{count} * kDescriptorBytes;
}

}  // namespace baton::shader
