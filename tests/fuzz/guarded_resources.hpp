#pragma once

#include <array>
#include <span>

#include "format/format_info.hpp"
#include "format/image_descriptor.hpp"
#include "guarded_memory.hpp"
#include "shader/kernel.hpp"

namespace baton::test {

// Every set has this many buffer descriptors, and then as many of images.
inline constexpr uint32_t kGuardedDescriptors = 4;
inline constexpr uint32_t kGuardedImagesOffset = kGuardedDescriptors * shader::kDescriptorBytes;

// Small numbers, so that loops end and indices are often in range, with a few huge ones.
void fillWords(std::byte* memory, size_t bytes);

// What a shader is given. No sanitizer sees generated code, so each part ends at a page that
// faults. The image's routines and the probe are stand-ins.
class GuardedResources {
public:
    // Without a format, every access to the image goes to a routine.
    GuardedResources(const shader::KernelInfo& info, const format::FormatInfo* imageFormat);

    // It has no stop flag.
    shader::Resources resources() const;

private:
    GuardedMemory buffer_;
    GuardedMemory pushConstants_;
    GuardedMemory texels_;
    GuardedMemory set_;
    format::ImageDescriptor view_{};
    format::SamplerDescriptor sampler_{};
    std::array<uint32_t, kGuardedDescriptors> dynamicOffsets_{};
};

}  // namespace baton::test
