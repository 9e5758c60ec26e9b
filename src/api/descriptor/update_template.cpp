#include "api/descriptor/update_template.hpp"

#include "api/descriptor/descriptor_set.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {

UpdateTemplate::UpdateTemplate(Device& /*device*/, const Allocator& allocator,
                               const VkDescriptorUpdateTemplateCreateInfo& info)
    : ObjectOf("VkDescriptorUpdateTemplate"),
      bindPoint_(info.pipelineBindPoint),
      entries_(info.pDescriptorUpdateEntries,
               info.pDescriptorUpdateEntries + info.descriptorUpdateEntryCount, allocator) {}

void UpdateTemplate::apply(const SetContents& set, const void* data) const {
    for (const VkDescriptorUpdateTemplateEntry& entry : entries_) {
        set.write(entry, data);
    }
}

VkResult CreateDescriptorUpdateTemplate(VkDevice device,
                                        const VkDescriptorUpdateTemplateCreateInfo* pCreateInfo,
                                        const VkAllocationCallbacks* pAllocator,
                                        VkDescriptorUpdateTemplate* pTemplate) {
    return createObject<UpdateTemplate>(device, pAllocator, pTemplate, *pCreateInfo);
}

void DestroyDescriptorUpdateTemplate(VkDevice device, VkDescriptorUpdateTemplate updateTemplate,
                                     const VkAllocationCallbacks* pAllocator) {
    destroyObject<UpdateTemplate>(device, updateTemplate, pAllocator);
}

void UpdateDescriptorSetWithTemplate(VkDevice /*device*/, VkDescriptorSet descriptorSet,
                                     VkDescriptorUpdateTemplate updateTemplate, const void* pData) {
    UpdateTemplate::from(updateTemplate)
        .apply(DescriptorSet::from(descriptorSet).contents(), pData);
}

}  // namespace baton::api
