#include "drawing/bindings.hpp"

namespace baton::test {

Bindings::Bindings(const Device& device, const std::vector<Bound>& contents) {
    std::vector<VkDescriptorSetLayoutBinding> bindings;
    std::vector<VkDescriptorPoolSize> sizes;
    for (const Bound& bound : contents) {
        const bool isInput = bound.type == VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT;
        const VkShaderStageFlags stages =
            isInput ? VK_SHADER_STAGE_FRAGMENT_BIT : VK_SHADER_STAGE_ALL;
        bindings.push_back({static_cast<uint32_t>(bindings.size()), bound.type, 1, stages});
        sizes.push_back({bound.type, 1});
    }

    const VkPushConstantRange constants{VK_SHADER_STAGE_ALL, 0, 128};
    setLayout_ = device.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                               {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                .bindingCount = static_cast<uint32_t>(bindings.size()),
                                .pBindings = bindings.data()});
    layout_ = device.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                            {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                             .setLayoutCount = 1,
                             .pSetLayouts = setLayout_.pointer(),
                             .pushConstantRangeCount = 1,
                             .pPushConstantRanges = &constants});
    if (contents.empty()) {
        return;
    }

    pool_ = createPool(device, 1, sizes);
    set_ = allocateSet(pool_, setLayout_);
    for (uint32_t number = 0; number < contents.size(); ++number) {
        const Bound& bound = contents[number];
        const VkDescriptorImageInfo image{bound.sampler, bound.view, kGeneral};
        const VkDescriptorBufferInfo buffer = whole(bound.buffer);
        const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                         .dstSet = set_,
                                         .dstBinding = number,
                                         .descriptorCount = 1,
                                         .descriptorType = bound.type,
                                         .pImageInfo = &image,
                                         .pBufferInfo = &buffer};
        vkUpdateDescriptorSets(device, 1, &write, 0, nullptr);
    }
}

void Bindings::bind(VkCommandBuffer commands, VkPipelineBindPoint point) const {
    if (set_ != VK_NULL_HANDLE) {
        vkCmdBindDescriptorSets(commands, point, layout_, 0, 1, &set_, 0, nullptr);
    }
}

Owned<VkSampler> makeSampler(const Device& device, VkFilter filter, float anisotropy) {
    return device.create(vkCreateSampler, vkDestroySampler,
                         {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                          .magFilter = filter,
                          .minFilter = filter,
                          .mipmapMode = filter == VK_FILTER_LINEAR ? VK_SAMPLER_MIPMAP_MODE_LINEAR
                                                                   : VK_SAMPLER_MIPMAP_MODE_NEAREST,
                          .anisotropyEnable = anisotropy > 1 ? VK_TRUE : VK_FALSE,
                          .maxAnisotropy = anisotropy,
                          .maxLod = VK_LOD_CLAMP_NONE});
}

}  // namespace baton::test
