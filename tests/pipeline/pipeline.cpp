#include "pipeline/pipeline.hpp"

namespace baton::test {

Owned<VkShaderModule> createModule(const Device& device, const Words& spirv) {
    return device.create(vkCreateShaderModule, vkDestroyShaderModule,
                         {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                          .codeSize = spirv.size() * sizeof(uint32_t),
                          .pCode = spirv.data()});
}

Owned<VkDescriptorSetLayout> createSetLayout(const Device& device,
                                             const std::vector<Binding>& bindings,
                                             VkDescriptorSetLayoutCreateFlags flags) {
    std::vector<VkDescriptorSetLayoutBinding> described;
    std::vector<VkDescriptorBindingFlags> bindingFlags;

    for (const Binding& binding : bindings) {
        described.push_back({binding.number, binding.type, binding.count,
                             VK_SHADER_STAGE_COMPUTE_BIT, binding.immutableSamplers});
        bindingFlags.push_back(binding.flags);
    }

    const VkDescriptorSetLayoutBindingFlagsCreateInfo flagsInfo{
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO,
        .bindingCount = static_cast<uint32_t>(bindings.size()),
        .pBindingFlags = bindingFlags.data()};
    return device.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                         {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                          .pNext = &flagsInfo,
                          .flags = flags,
                          .bindingCount = flagsInfo.bindingCount,
                          .pBindings = described.data()});
}

Owned<VkPipelineLayout> createLayout(const Device& device,
                                     const std::vector<VkDescriptorSetLayout>& sets) {
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(device.physicalDevice(), &properties);

    const VkPushConstantRange constants{VK_SHADER_STAGE_COMPUTE_BIT, 0,
                                        properties.limits.maxPushConstantsSize};
    return device.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                         {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                          .setLayoutCount = static_cast<uint32_t>(sets.size()),
                          .pSetLayouts = sets.data(),
                          .pushConstantRangeCount = 1,
                          .pPushConstantRanges = &constants});
}

VkComputePipelineCreateInfo pipelineInfo(VkShaderModule module, VkPipelineLayout layout) {
    return {.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
            .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                      .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                      .module = module,
                      .pName = "main"},
            .layout = layout};
}

Owned<VkPipeline> createPipeline(const Device& device, const VkComputePipelineCreateInfo& info,
                                 VkPipelineCache cache) {
    VkPipeline pipeline = VK_NULL_HANDLE;

    require(vkCreateComputePipelines(device, cache, 1, &info, device.allocator(), &pipeline));
    return device.own(pipeline, vkDestroyPipeline);
}

Owned<VkDescriptorPool> createPool(const Device& device, uint32_t setCount,
                                   const std::vector<VkDescriptorPoolSize>& sizes) {
    const VkDescriptorPoolInlineUniformBlockCreateInfo blocks{
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO,
        .maxInlineUniformBlockBindings = 4 * setCount};

    return device.create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                         {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                          .pNext = &blocks,
                          .flags = VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT |
                                   VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT,
                          .maxSets = setCount,
                          .poolSizeCount = static_cast<uint32_t>(sizes.size()),
                          .pPoolSizes = sizes.data()});
}

VkDescriptorSet allocateSet(const Owned<VkDescriptorPool>& pool, VkDescriptorSetLayout layout,
                            const void* next) {
    const VkDescriptorSetAllocateInfo info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, next,
                                           pool, 1, &layout};
    VkDescriptorSet set = VK_NULL_HANDLE;

    require(vkAllocateDescriptorSets(pool.device(), &info, &set));
    return set;
}

VkWriteDescriptorSet bufferWrite(VkDescriptorSet set, const Binding& binding,
                                 const std::vector<VkDescriptorBufferInfo>& buffers,
                                 uint32_t firstElement) {
    return {.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
            .dstSet = set,
            .dstBinding = binding.number,
            .dstArrayElement = firstElement,
            .descriptorCount = static_cast<uint32_t>(buffers.size()),
            .descriptorType = binding.type,
            .pBufferInfo = buffers.data()};
}

void writeBuffers(VkDevice device, VkDescriptorSet set, const Binding& binding,
                  const std::vector<VkDescriptorBufferInfo>& buffers, uint32_t firstElement) {
    const VkWriteDescriptorSet write = bufferWrite(set, binding, buffers, firstElement);
    vkUpdateDescriptorSets(device, 1, &write, 0, nullptr);
}

}  // namespace baton::test
