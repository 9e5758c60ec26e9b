// Descriptor sets, bindings and dispatches.
#include <cstring>

#include "api/check/recorder.hpp"
#include "api/descriptor/descriptor_set.hpp"
#include "api/descriptor/update_template.hpp"
#include "api/pipeline/pipeline.hpp"
#include "api/pipeline/pipeline_layout.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

// Steps through the descriptors of consecutive bindings, and passes over inline blocks.
class SlotCursor {
public:
    SlotCursor(std::span<const SetBinding> bindings, uint32_t number, uint32_t element)
        : rest_(std::ranges::lower_bound(bindings, number, {}, &SetBinding::number),
                bindings.end()) {
        advance(element);
    }

    bool isAtDescriptor() const {
        return !rest_.empty() && binding().type != VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK;
    }
    const SetBinding& binding() const { return rest_.front(); }
    size_t slot() const { return binding().offsetBytes / shader::kDescriptorBytes + element_; }

    void advance(uint32_t elements = 1) {
        for (element_ += elements; !rest_.empty() && element_ >= binding().count;
             rest_ = rest_.subspan(1)) {
            element_ -= binding().count;
        }
    }

private:
    std::span<const SetBinding> rest_;
    uint32_t element_ = 0;
};

template <typename Info>
Info infoAt(const std::byte* source) {
    Info info;
    std::memcpy(&info, source,
                sizeof(Info));  // NOLINT(bugprone-sizeof-expression): it may be a handle.
    return info;
}

class SetUpdate {
public:
    SetUpdate(CheckedCall& call, check::DescriptorSet& set, std::span<const SetBinding> bindings)
        : call_(call), set_(set), bindings_(bindings) {
        call->noteDescriptorUpdate();
    }

    void write(const VkDescriptorUpdateTemplateEntry& entry, const void* data) {
        SlotCursor cursor(bindings_, entry.dstBinding, entry.dstArrayElement);
        for (uint32_t i = 0; i < entry.descriptorCount && cursor.isAtDescriptor();
             ++i, cursor.advance()) {
            put(cursor, describe(cursor.binding(), static_cast<const std::byte*>(data) +
                                                       entry.offset + i * entry.stride));
        }
    }

    void write(const VkWriteDescriptorSet& update) {
        VkDescriptorUpdateTemplateEntry entry{update.dstBinding, update.dstArrayElement,
                                              update.descriptorCount, update.descriptorType};
        if (isTexelBuffer(update.descriptorType)) {
            entry.stride = sizeof(VkBufferView);
            return write(entry, update.pTexelBufferView);
        }
        const bool isImage =
            SetBinding{.type = update.descriptorType}.kind() == shader::DescriptorKind::Image;
        entry.stride = isImage ? sizeof(VkDescriptorImageInfo) : sizeof(VkDescriptorBufferInfo);
        write(entry, isImage ? static_cast<const void*>(update.pImageInfo) : update.pBufferInfo);
    }

    void copy(const VkCopyDescriptorSet& copy) {
        const auto source = call_.track<check::DescriptorSet>(copy.srcSet);
        SlotCursor from(DescriptorSet::from(copy.srcSet).contents().bindings, copy.srcBinding,
                        copy.srcArrayElement);
        SlotCursor to(bindings_, copy.dstBinding, copy.dstArrayElement);
        for (uint32_t i = 0;
             i < copy.descriptorCount && from.isAtDescriptor() && to.isAtDescriptor(); ++i) {
            put(to, from.slot() < source->slots.size() ? source->slots[from.slot()].descriptor
                                                       : check::Descriptor());
            from.advance();
            to.advance();
        }
    }

private:
    static bool isTexelBuffer(VkDescriptorType type) {
        return type == VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER ||
               type == VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER;
    }

    void put(const SlotCursor& cursor, check::Descriptor descriptor) {
        set_.slots.resize(std::max(set_.slots.size(), cursor.slot() + 1));
        call_->lifetimes().update(set_, cursor.slot(), cursor.binding().mayHoldStaleDescriptors,
                                  call_.place());
        if (cursor.binding().hasImmutableSamplers) {
            descriptor.sampler = nullptr;
        }
        set_.slots[cursor.slot()].descriptor = std::move(descriptor);
    }

    static void referTo(check::Descriptor& descriptor, const std::shared_ptr<check::View>& view) {
        if (view != nullptr) {
            descriptor.target = view;
            descriptor.resource = view->resource();
            descriptor.span = view->span;
        }
    }

    check::Descriptor describe(const SetBinding& binding, const std::byte* source) {
        check::Descriptor descriptor{binding.type};
        const bool isSampler = binding.type == VK_DESCRIPTOR_TYPE_SAMPLER;
        if (isTexelBuffer(binding.type)) {
            referTo(descriptor, call_.find<check::View>(infoAt<VkBufferView>(source)));
        } else if (binding.kind() != shader::DescriptorKind::Image) {
            const auto info = infoAt<VkDescriptorBufferInfo>(source);
            descriptor.target = descriptor.resource = call_.find<check::Resource>(info.buffer);
            const bool isDynamic = binding.kind() == shader::DescriptorKind::DynamicBuffer;
            if (descriptor.resource != nullptr) {
                descriptor.span =
                    descriptor.resource->part(info.offset, isDynamic ? VK_WHOLE_SIZE : info.range);
            }
        } else if (!isSampler || !binding.hasImmutableSamplers) {
            const auto info = infoAt<VkDescriptorImageInfo>(source);
            referTo(descriptor, isSampler ? nullptr : call_.find<check::View>(info.imageView));
            descriptor.layout = info.imageLayout;
            if ((isSampler || binding.type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER) &&
                !binding.hasImmutableSamplers) {
                descriptor.sampler = call_.track(info.sampler);
            }
        }
        return descriptor;
    }

    CheckedCall& call_;
    check::DescriptorSet& set_;
    const std::span<const SetBinding> bindings_;
};

SetUpdate updateOf(CheckedCall& call, VkDescriptorSet set) {
    return {call, *call.track<check::DescriptorSet>(set),
            DescriptorSet::from(set).contents().bindings};
}

void bindSetRecord(Recorder& recorder, VkPipelineBindPoint point, uint32_t index,
                   const std::shared_ptr<check::DescriptorSet>& set) {
    recorder.at(point).shading.sets[index] = set;
    if (!recorder.recording().used.contains(set.get())) {
        recorder.recording().sets.push_back(set);
        recorder.recording().use(set, recorder.place());
    }
}

// Earlier commands keep the set that was pushed before.
template <typename Write>
void pushSetRecord(Recorder& recorder, VkPipelineBindPoint point, VkPipelineLayout layout,
                   uint32_t index, const Write& write) {
    CommandBufferRecord::BindPoint& bound = recorder.at(point);
    const auto set = std::make_shared<check::DescriptorSet>(recorder.commandBuffer());
    if (bound.pushed != nullptr && bound.shading.sets[index] == bound.pushed) {
        for (const check::DescriptorSlot& slot : bound.pushed->slots) {
            set->slots.push_back({slot.descriptor});
        }
    }

    const SetShape& shape = PipelineLayout::from(layout).shapeOf(index);
    SetUpdate update(recorder, *set, shape.bindings());
    write(update);
    set->slots.resize(std::min(set->slots.size(), shape.sizeBytes() / shader::kDescriptorBytes));

    const Bindings& real = recorder.bindings(point);
    set->bytes = {const_cast<std::byte*>(real.pushedSet.data()), real.pushedSet.size()};
    bound.pushed = set;
    bindSetRecord(recorder, point, index, set);
}

// The steps before it are replayed first, so that its shaders find what those have written.
template <typename Dispatch>
void recordDispatch(Recorder& recorder, const check::Touch& counts, const Dispatch& dispatch) {
    recorder.flush();
    const auto shading = recorder.prepareShading(VK_PIPELINE_BIND_POINT_COMPUTE);
    recorder.conditionalCommand([counts, shading](check::Replay& replay) {
        replay.touch(counts);
        replay.shade(*shading);
    });
    recorder.unlocked(dispatch);
    recorder.flush();
}

}  // namespace

namespace checked {

VkResult AllocateDescriptorSets(VkDevice device, const VkDescriptorSetAllocateInfo* pInfo,
                                VkDescriptorSet* pSets) {
    const VkResult result = api::AllocateDescriptorSets(device, pInfo, pSets);
    CheckedCall call(device);
    for (const VkDescriptorSet handle :
         std::span(pSets, result == VK_SUCCESS ? pInfo->descriptorSetCount : 0)) {
        call.track<check::Pool>(pInfo->descriptorPool)->members.insert(namedOf(handle));
        call->add<check::DescriptorSet>(*namedOf(handle))->bytes =
            DescriptorSet::from(handle).contents().bytes;
    }
    return result;
}

VkResult FreeDescriptorSets(VkDevice device, VkDescriptorPool pool, uint32_t count,
                            const VkDescriptorSet* pSets) {
    CheckedCall call(device, __func__);
    for (const VkDescriptorSet handle : std::span(pSets, count)) {
        removeMembers(call, *call.track<check::Pool>(pool), std::array{namedOf(handle)});
    }
    return api::FreeDescriptorSets(device, pool, count, pSets);
}

VkResult ResetDescriptorPool(VkDevice device, VkDescriptorPool pool,
                             VkDescriptorPoolResetFlags flags) {
    CheckedCall call(device, __func__);
    removeAllMembers(call, *call.track<check::Pool>(pool));
    return api::ResetDescriptorPool(device, pool, flags);
}

void DestroyDescriptorPool(VkDevice device, VkDescriptorPool pool,
                           const VkAllocationCallbacks* pAllocator) {
    CheckedCall call(device, __func__);
    if (const auto record = call.find<check::Pool>(pool)) {
        removeAllMembers(call, *record);
        call->remove(namedOf(pool), call.place());
    }
    api::DestroyDescriptorPool(device, pool, pAllocator);
}

void UpdateDescriptorSets(VkDevice device, uint32_t writeCount, const VkWriteDescriptorSet* pWrites,
                          uint32_t copyCount, const VkCopyDescriptorSet* pCopies) {
    CheckedCall call(device, __func__);
    for (const VkWriteDescriptorSet& write : std::span(pWrites, writeCount)) {
        updateOf(call, write.dstSet).write(write);
    }
    for (const VkCopyDescriptorSet& copy : std::span(pCopies, copyCount)) {
        updateOf(call, copy.dstSet).copy(copy);
    }
    api::UpdateDescriptorSets(device, writeCount, pWrites, copyCount, pCopies);
}

void UpdateDescriptorSetWithTemplate(VkDevice device, VkDescriptorSet set,
                                     VkDescriptorUpdateTemplate updateTemplate, const void* pData) {
    CheckedCall call(device, __func__);
    for (const VkDescriptorUpdateTemplateEntry& entry :
         UpdateTemplate::from(updateTemplate).entries()) {
        updateOf(call, set).write(entry, pData);
    }
    api::UpdateDescriptorSetWithTemplate(device, set, updateTemplate, pData);
}

void CmdBindPipeline(VkCommandBuffer commandBuffer, VkPipelineBindPoint point,
                     VkPipeline pipeline) {
    api::CmdBindPipeline(commandBuffer, point, pipeline);
    Recorder recorder(commandBuffer, __func__);
    recorder.at(point).shading.pipeline = recorder.use(pipeline);
}

void CmdBindDescriptorSets(VkCommandBuffer commandBuffer, VkPipelineBindPoint point,
                           VkPipelineLayout layout, uint32_t firstSet, uint32_t count,
                           const VkDescriptorSet* pSets, uint32_t offsetCount,
                           const uint32_t* pOffsets) {
    api::CmdBindDescriptorSets(commandBuffer, point, layout, firstSet, count, pSets, offsetCount,
                               pOffsets);
    Recorder recorder(commandBuffer, __func__);
    for (uint32_t i = 0; i < count; ++i) {
        if (const auto set = recorder.track<check::DescriptorSet>(pSets[i])) {
            bindSetRecord(recorder, point, firstSet + i, set);
        }
    }
}

void CmdPushDescriptorSetKHR(VkCommandBuffer commandBuffer, VkPipelineBindPoint point,
                             VkPipelineLayout layout, uint32_t set, uint32_t count,
                             const VkWriteDescriptorSet* pWrites) {
    api::CmdPushDescriptorSetKHR(commandBuffer, point, layout, set, count, pWrites);
    Recorder recorder(commandBuffer, __func__);
    pushSetRecord(recorder, point, layout, set, [&](SetUpdate& update) {
        for (const VkWriteDescriptorSet& write : std::span(pWrites, count)) {
            update.write(write);
        }
    });
}

void CmdPushDescriptorSetWithTemplateKHR(VkCommandBuffer commandBuffer,
                                         VkDescriptorUpdateTemplate updateTemplate,
                                         VkPipelineLayout layout, uint32_t set, const void* pData) {
    api::CmdPushDescriptorSetWithTemplateKHR(commandBuffer, updateTemplate, layout, set, pData);
    const UpdateTemplate& entries = UpdateTemplate::from(updateTemplate);
    Recorder recorder(commandBuffer, __func__);
    pushSetRecord(recorder, entries.bindPoint(), layout, set, [&](SetUpdate& update) {
        for (const VkDescriptorUpdateTemplateEntry& entry : entries.entries()) {
            update.write(entry, pData);
        }
    });
}

void CmdDispatch(VkCommandBuffer commandBuffer, uint32_t x, uint32_t y, uint32_t z) {
    Recorder recorder(commandBuffer, __func__);
    recordDispatch(recorder, {}, [&] { api::CmdDispatch(commandBuffer, x, y, z); });
}

void CmdDispatchBase(VkCommandBuffer commandBuffer, uint32_t baseX, uint32_t baseY, uint32_t baseZ,
                     uint32_t x, uint32_t y, uint32_t z) {
    Recorder recorder(commandBuffer, __func__);
    recordDispatch(recorder, {},
                   [&] { api::CmdDispatchBase(commandBuffer, baseX, baseY, baseZ, x, y, z); });
}

void CmdDispatchIndirect(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset) {
    Recorder recorder(commandBuffer, __func__);
    const check::Touch counts =
        recorder.readParameters(buffer, offset, sizeof(VkDispatchIndirectCommand));
    recordDispatch(recorder, counts,
                   [&] { api::CmdDispatchIndirect(commandBuffer, buffer, offset); });
}

}  // namespace checked
}  // namespace baton::api
