#pragma once

#include "api/descriptor/set_contents.hpp"

namespace baton::api {

class UpdateTemplate : public ObjectOf<UpdateTemplate, VkDescriptorUpdateTemplate> {
public:
    UpdateTemplate(Device& device, const Allocator& allocator,
                   const VkDescriptorUpdateTemplateCreateInfo& info);

    void apply(const SetContents& set, const void* data) const;
    std::span<const VkDescriptorUpdateTemplateEntry> entries() const { return entries_; }

    // It means something only in a template for push descriptors.
    VkPipelineBindPoint bindPoint() const { return bindPoint_; }

private:
    const VkPipelineBindPoint bindPoint_;
    const Vector<VkDescriptorUpdateTemplateEntry> entries_;
};

}  // namespace baton::api
