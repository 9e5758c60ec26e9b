#include "api/pipeline/pipeline_layout.hpp"

#include "generated/prototypes.hpp"

namespace baton::api {

PipelineLayout::PipelineLayout(Device& device, const Allocator& allocator,
                               const VkPipelineLayoutCreateInfo& info)
    : ObjectOf("VkPipelineLayout"), shapes_(allocator), bindings_(allocator) {
    if (info.setLayoutCount > shader::kMaxDescriptorSets) {
        device.refuse("vkCreatePipelineLayout: " + std::to_string(info.setLayoutCount) +
                      " sets are more than maxBoundDescriptorSets");
    }

    shapes_.reserve(info.setLayoutCount);
    for (uint32_t set = 0; set < info.setLayoutCount; ++set) {
        const auto* layout = DescriptorSetLayout::fromOptional(info.pSetLayouts[set]);
        const SetShape& shape = layout != nullptr ? shapes_.emplace_back(allocator, layout->shape())
                                                  : shapes_.emplace_back(allocator);

        for (const SetBinding& binding : shape.bindings()) {
            bindings_.push_back({set, binding.number, binding.kind(), binding.count,
                                 binding.offsetBytes, binding.firstDynamicIndex,
                                 binding.mayHoldStaleDescriptors ? 1U : 0U});
        }
    }
}

VkResult CreatePipelineLayout(VkDevice device, const VkPipelineLayoutCreateInfo* pCreateInfo,
                              const VkAllocationCallbacks* pAllocator, VkPipelineLayout* pLayout) {
    return createObject<PipelineLayout>(device, pAllocator, pLayout, *pCreateInfo);
}

void DestroyPipelineLayout(VkDevice device, VkPipelineLayout pipelineLayout,
                           const VkAllocationCallbacks* pAllocator) {
    destroyObject<PipelineLayout>(device, pipelineLayout, pAllocator);
}

}  // namespace baton::api
