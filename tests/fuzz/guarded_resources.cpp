#include "guarded_resources.hpp"

#include <algorithm>
#include <new>
#include <string_view>

#include "shader/probe.hpp"

namespace baton::test {
namespace {

constexpr uint32_t kBufferBytes = 4096;
constexpr uint32_t kImageSide = 8;

struct GuardedSet {
    std::array<shader::BufferDescriptor, kGuardedDescriptors> buffers;
    std::array<shader::ImageDescriptor, kGuardedDescriptors> images;
};
static_assert(offsetof(GuardedSet, images) == kGuardedImagesOffset);

uint32_t texelBytesOf(const format::FormatInfo* format) {
    return format != nullptr ? format->blockBytes : sizeof(uint32_t);
}

uint32_t imageBytesOf(const format::FormatInfo* format) {
    return kImageSide * kImageSide * kImageSide * texelBytesOf(format);
}

// It touches as many words as the real routine may.
template <uint32_t kWordCount>
void imageRoutine(const format::ImageDescriptor* /*view*/,
                  const format::SamplerDescriptor* /*sampler*/, LaneWords* words,
                  LaneMask /*active*/) {
    fillWords(reinterpret_cast<std::byte*>(words), kWordCount * sizeof(LaneWords));
}

void probe(const void* site, const void* /*second*/, LaneWords* words, uint32_t /*laneMask*/) {
    const auto& where = *static_cast<const shader::ProbeSite*>(site);
    words->lane[0] =
        std::string_view(where.line()).size() + std::string_view(where.variableName()).size();
}

}  // namespace

void fillWords(std::byte* memory, size_t bytes) {
    auto* words = reinterpret_cast<uint32_t*>(memory);
    for (uint32_t i = 0; i < bytes / sizeof(uint32_t); ++i) {
        words[i] = i % 7 == 6 ? i * 0x9e3779b1 : i % 5;
    }
}

GuardedResources::GuardedResources(const shader::KernelInfo& info,
                                   const format::FormatInfo* imageFormat)
    : buffer_(kBufferBytes),
      pushConstants_((info.pushConstantBytes + 3) / 4 * 4),
      texels_(imageBytesOf(imageFormat)),
      set_(sizeof(GuardedSet)) {
    fillWords(buffer_.data(), kBufferBytes);
    fillWords(pushConstants_.data(), info.pushConstantBytes);
    fillWords(texels_.data(), imageBytesOf(imageFormat));

    const uint32_t rowBytes = kImageSide * texelBytesOf(imageFormat);
    const format::ImageRoutine onTexels = imageRoutine<4>;
    view_.routines = {onTexels, onTexels, imageRoutine<format::kTexelOperandCount>, onTexels};
    view_.memory = texels_.data();
    view_.readableBytes = imageBytesOf(imageFormat);
    view_.format = imageFormat != nullptr ? imageFormat->format : VK_FORMAT_UNDEFINED;
    view_.samples = 1;
    view_.levelCount = 1;
    view_.levels[0] = {kImageSide, kImageSide, kImageSide, 0, rowBytes, kImageSide * rowBytes};

    auto* set = new (set_.data()) GuardedSet;
    set->buffers.fill({buffer_.data(), kBufferBytes});
    set->images.fill({&view_, &sampler_});
}

shader::Resources GuardedResources::resources() const {
    shader::Resources resources{.pushConstants = pushConstants_.data(), .probe = probe};
    std::ranges::fill(resources.sets, set_.data());
    std::ranges::fill(resources.dynamicOffsets, dynamicOffsets_.data());
    return resources;
}

}  // namespace baton::test
