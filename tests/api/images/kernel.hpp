#pragma once

#include "images.hpp"

namespace baton::test {

// One invocation's four inputs and its result, in GLSL the members of `item`.
struct Item {
    std::array<float, 4> a{};
    std::array<float, 4> b{};
    std::array<float, 4> c{};
    std::array<int32_t, 4> n{};
    ValueBits result{};
};

// The descriptors of one binding. Each has a view, a sampler or both.
struct Resource {
    VkDescriptorType type;
    std::vector<VkImageView> views;
    VkSampler sampler = VK_NULL_HANDLE;
    VkBufferView texels = VK_NULL_HANDLE;
    bool isImmutable = false;

    uint32_t count() const { return std::max<uint32_t>(views.size(), 1); }
};

// Runs a shader's `body` once for each item. Its `declarations` use bindings from 1 on, and
// bits(value) turns a vector of any kind into a result.
class ImageKernel {
public:
    // Only the types and counts of the resources matter, and immutable samplers.
    ImageKernel(const Device& device, const std::string& declarations, const std::string& body,
                const std::vector<Resource>& resources);

    // `images` are moved to the layout GENERAL first.
    void run(std::vector<Item>& items, const std::vector<Resource>& resources,
             const std::vector<const Image*>& images) const;

private:
    void writeSet(VkDescriptorSet set, const Buffer& items,
                  const std::vector<Resource>& resources) const;

    const Device& device_;
    std::vector<VkDescriptorPoolSize> poolSizes_;
    Owned<VkDescriptorSetLayout> setLayout_;
    Owned<VkPipelineLayout> layout_;
    Owned<VkPipeline> pipeline_;
};

// "u", "i" or nothing, as in usampler2D.
std::string glslPrefix(const format::FormatInfo& format);

// Such as "2DArray".
std::string glslDimension(VkImageViewType type);

// Such as ".xy".
std::string firstComponents(uint32_t count);

class ImageShaderTest : public ImageTest {
protected:
    void SetUp() override;

    Owned<VkSampler> createSampler(const ModelSampler& model) const;
};

}  // namespace baton::test
