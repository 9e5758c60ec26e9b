#include "client/kernel.hpp"

#include <array>

namespace baton::client {
namespace {

constexpr VkDescriptorType kStorage = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
constexpr uint32_t kBindingCount = 2;

}  // namespace

VkPipelineShaderStageCreateInfo makeStage(Device& device, VkShaderStageFlagBits stage,
                                          std::span<const uint32_t> spirv) {
    VkShaderModule shader = device.create(vkCreateShaderModule, vkDestroyShaderModule,
                                          {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                           .codeSize = spirv.size_bytes(),
                                           .pCode = spirv.data()},
                                          "vkCreateShaderModule");
    return {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
            .stage = stage,
            .module = shader,
            .pName = "main"};
}

VkDescriptorSet allocateSet(Device& device, VkDescriptorSetLayout layout,
                            VkDescriptorPoolSize size) {
    VkDescriptorPool pool = device.create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                                          {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                           .maxSets = 1,
                                           .poolSizeCount = 1,
                                           .pPoolSizes = &size},
                                          "vkCreateDescriptorPool");

    const VkDescriptorSetAllocateInfo allocation{
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
        .descriptorPool = pool,
        .descriptorSetCount = 1,
        .pSetLayouts = &layout};
    VkDescriptorSet set = VK_NULL_HANDLE;
    CHECK_VK(vkAllocateDescriptorSets(device.handle(), &allocation, &set));
    return set;
}

Kernel::Kernel(Device& device, std::span<const uint32_t> spirv) : device_(device) {
    const std::array<VkDescriptorSetLayoutBinding, kBindingCount> bindings{
        {{0, kStorage, 1, VK_SHADER_STAGE_COMPUTE_BIT},
         {1, kStorage, 1, VK_SHADER_STAGE_COMPUTE_BIT}}};
    setLayout_ = device.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                               {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                .bindingCount = kBindingCount,
                                .pBindings = bindings.data()},
                               "vkCreateDescriptorSetLayout");
    layout_ = device.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                            {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                             .setLayoutCount = 1,
                             .pSetLayouts = &setLayout_},
                            "vkCreatePipelineLayout");

    const VkComputePipelineCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = makeStage(device, VK_SHADER_STAGE_COMPUTE_BIT, spirv),
        .layout = layout_};
    CHECK_VK(
        vkCreateComputePipelines(device.handle(), VK_NULL_HANDLE, 1, &info, nullptr, &pipeline_));
    device.own([owner = device.handle(), pipeline = pipeline_] {
        vkDestroyPipeline(owner, pipeline, nullptr);
    });
}

void Kernel::bind(VkCommandBuffer commands, const Buffer& input, const Buffer& output) const {
    VkDescriptorSet set = makeSet(input, output);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline_);
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout_, 0, 1, &set, 0,
                            nullptr);
}

void Kernel::dispatch(VkCommandBuffer commands, const Buffer& input, const Buffer& output) const {
    bind(commands, input, output);
    vkCmdDispatch(commands, static_cast<uint32_t>(output.words.size() / kGroupSize), 1, 1);
}

VkDescriptorSet Kernel::makeSet(const Buffer& input, const Buffer& output) const {
    VkDescriptorSet set = allocateSet(device_, setLayout_, {kStorage, kBindingCount});

    // One write may run on into the next binding.
    const std::array<VkDescriptorBufferInfo, kBindingCount> buffers{
        {{input.handle, 0, VK_WHOLE_SIZE}, {output.handle, 0, VK_WHOLE_SIZE}}};
    const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                     .dstSet = set,
                                     .descriptorCount = kBindingCount,
                                     .descriptorType = kStorage,
                                     .pBufferInfo = buffers.data()};
    vkUpdateDescriptorSets(device_.handle(), 1, &write, 0, nullptr);
    return set;
}

}  // namespace baton::client
