// Compute pipelines and their descriptors, in a few lines.
#pragma once

#include "support/vulkan/device.hpp"

namespace baton::test {

inline constexpr VkDescriptorType kStorage = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
inline constexpr VkPipelineBindPoint kCompute = VK_PIPELINE_BIND_POINT_COMPUTE;

using Words = std::vector<uint32_t>;

Owned<VkShaderModule> createModule(const Device& device, const Words& spirv);

struct Binding {
    uint32_t number;
    VkDescriptorType type = kStorage;
    uint32_t count = 1;
    VkDescriptorBindingFlags flags = 0;
    const VkSampler* immutableSamplers = nullptr;
};

Owned<VkDescriptorSetLayout> createSetLayout(const Device& device,
                                             const std::vector<Binding>& bindings,
                                             VkDescriptorSetLayoutCreateFlags flags = 0);

// It has every byte of push constants that the device offers.
Owned<VkPipelineLayout> createLayout(const Device& device,
                                     const std::vector<VkDescriptorSetLayout>& sets);

VkComputePipelineCreateInfo pipelineInfo(VkShaderModule module, VkPipelineLayout layout);
Owned<VkPipeline> createPipeline(const Device& device, const VkComputePipelineCreateInfo& info,
                                 VkPipelineCache cache = VK_NULL_HANDLE);

// Its sets can be freed, and updated after binding.
Owned<VkDescriptorPool> createPool(const Device& device, uint32_t setCount,
                                   const std::vector<VkDescriptorPoolSize>& sizes);
VkDescriptorSet allocateSet(const Owned<VkDescriptorPool>& pool, VkDescriptorSetLayout layout,
                            const void* next = nullptr);

// It points into `buffers`.
VkWriteDescriptorSet bufferWrite(VkDescriptorSet set, const Binding& binding,
                                 const std::vector<VkDescriptorBufferInfo>& buffers,
                                 uint32_t firstElement = 0);
void writeBuffers(VkDevice device, VkDescriptorSet set, const Binding& binding,
                  const std::vector<VkDescriptorBufferInfo>& buffers, uint32_t firstElement = 0);

inline VkDescriptorBufferInfo whole(VkBuffer buffer) {
    return {buffer, 0, VK_WHOLE_SIZE};
}

}  // namespace baton::test
