#pragma once

#include <span>

#include "client/device.hpp"

namespace baton::client {

// The function "main" of a module that lives as long as the device.
VkPipelineShaderStageCreateInfo makeStage(Device& device, VkShaderStageFlagBits stage,
                                          std::span<const uint32_t> spirv);

// From a pool of its own.
VkDescriptorSet allocateSet(Device& device, VkDescriptorSetLayout layout,
                            VkDescriptorPoolSize size);

// A compute shader that reads the buffer at binding 0 and writes the one at binding 1, with an
// invocation for each word. It lives as long as its device.
class Kernel {
public:
    // What the shader must declare as its local_size_x.
    static constexpr uint32_t kGroupSize = 64;

    Kernel(Device& device, std::span<const uint32_t> spirv);

    void bind(VkCommandBuffer commands, const Buffer& input, const Buffer& output) const;
    // Binds, and dispatches as many workgroups as the output needs.
    void dispatch(VkCommandBuffer commands, const Buffer& input, const Buffer& output) const;

private:
    VkDescriptorSet makeSet(const Buffer& input, const Buffer& output) const;

    Device& device_;
    VkDescriptorSetLayout setLayout_ = VK_NULL_HANDLE;
    VkPipelineLayout layout_ = VK_NULL_HANDLE;
    VkPipeline pipeline_ = VK_NULL_HANDLE;
};

}  // namespace baton::client
