#include "api/commands/bindings.hpp"

#include <algorithm>
#include <bit>

#include "api/commands/command_buffer.hpp"
#include "api/descriptor/descriptor_set.hpp"
#include "api/descriptor/update_template.hpp"
#include "api/graphics/recording.hpp"
#include "api/pipeline/pipeline.hpp"
#include "api/pipeline/pipeline_layout.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

Bindings& changeBindings(CommandBuffer& commandBuffer, VkPipelineBindPoint bindPoint) {
    return bindPoint == VK_PIPELINE_BIND_POINT_GRAPHICS ? commandBuffer.graphics().changeBindings()
                                                        : commandBuffer.computeBindings();
}

void checkSetRange(CommandBuffer& commandBuffer, const char* call, uint64_t first, uint64_t count) {
    if (first + count > shader::kMaxDescriptorSets) {
        commandBuffer.refuse(
            call, "set " + std::to_string(first + count - 1) + " is past maxBoundDescriptorSets");
    }
}

// Earlier commands point at the sets that were pushed before, so each push makes a new one.
SetContents pushNewSet(VkCommandBuffer handle, VkPipelineBindPoint bindPoint,
                       VkPipelineLayout layout, uint32_t index) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);
    Bindings& state = changeBindings(commandBuffer, bindPoint);
    checkSetRange(commandBuffer, "vkCmdPushDescriptorSetKHR", index, 1);

    const SetShape& shape = PipelineLayout::from(layout).shapeOf(index);
    const std::span<std::byte> bytes =
        commandBuffer.stream().allocate<std::byte>(shape.sizeBytes(), shader::kDescriptorBytes);

    if (state.sets[index] == state.pushedSet.data() && state.pushedSet.size() == bytes.size()) {
        std::ranges::copy(state.pushedSet, bytes.begin());
    } else {
        std::ranges::fill(bytes, std::byte{0});
    }
    shape.writeImmutableSamplers(bytes);

    state.pushedSet = bytes;
    state.bindSet(index, bytes.data(), nullptr);
    return {shape.bindings(), bytes};
}

}  // namespace

const Pipeline& Bindings::usablePipeline(CommandBuffer& commandBuffer, const char* call) const {
    if (pipeline == nullptr) {
        const bool isCompute = this == &commandBuffer.computeBindings();
        commandBuffer.refuse(
            call, isCompute ? "no compute pipeline is bound" : "no graphics pipeline is bound");
    }
    if (const uint32_t unbound = pipeline->usedSetMask() & ~boundSetMask) {
        commandBuffer.refuse(
            call, std::string(pipeline->describe().view()) + " uses descriptor set " +
                      std::to_string(std::countr_zero(unbound)) + ", which is not bound");
    }
    return *pipeline;
}

shader::Resources Bindings::snapshot(CommandBuffer& commandBuffer) const {
    shader::Resources resources;

    std::ranges::copy(sets, resources.sets);
    std::ranges::copy(dynamicOffsets, resources.dynamicOffsets);
    resources.stop = &commandBuffer.device().engine().stopFlag();
    resources.probe = probe;
    resources.probeSubject = probeSubject;

    const std::span<std::byte> constants = commandBuffer.stream().allocate<std::byte>(
        pipeline->pushConstantBytes(), alignof(std::max_align_t));
    std::copy_n(pushConstants.begin(), std::min(constants.size(), pushConstants.size()),
                constants.begin());
    resources.pushConstants = constants.data();
    return resources;
}

void CmdBindPipeline(VkCommandBuffer handle, VkPipelineBindPoint /*pipelineBindPoint*/,
                     VkPipeline pipelineHandle) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);
    const Pipeline* pipeline = Pipeline::fromOptional(pipelineHandle);

    if (pipeline != nullptr && pipeline->bindPoint() == VK_PIPELINE_BIND_POINT_GRAPHICS) {
        commandBuffer.graphics().bindPipeline(*pipeline);
    } else {
        commandBuffer.computeBindings().pipeline = pipeline;
    }
}

void CmdBindDescriptorSets(VkCommandBuffer handle, VkPipelineBindPoint pipelineBindPoint,
                           VkPipelineLayout /*layout*/, uint32_t firstSet, uint32_t setCount,
                           const VkDescriptorSet* pSets, uint32_t dynamicOffsetCount,
                           const uint32_t* pDynamicOffsets) {
    constexpr const char* kCall = "vkCmdBindDescriptorSets";
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);
    Bindings& bindings = changeBindings(commandBuffer, pipelineBindPoint);

    checkSetRange(commandBuffer, kCall, firstSet, setCount);

    auto offsets = commandBuffer.stream().copy<uint32_t>({pDynamicOffsets, dynamicOffsetCount});
    for (uint32_t i = 0; i < setCount; ++i) {
        DescriptorSet* set = DescriptorSet::fromOptional(pSets[i]);
        if (set == nullptr) {
            continue;
        }
        if (set->dynamicCount() > offsets.size()) {
            commandBuffer.refuse(kCall,
                                 "the sets have more dynamic buffers than dynamicOffsetCount");
        }

        bindings.bindSet(firstSet + i, set->contents().bytes.data(), offsets.data());
        offsets = offsets.subspan(set->dynamicCount());
    }
}

void CmdPushDescriptorSetKHR(VkCommandBuffer commandBuffer, VkPipelineBindPoint bindPoint,
                             VkPipelineLayout layout, uint32_t set, uint32_t writeCount,
                             const VkWriteDescriptorSet* pWrites) {
    const SetContents contents = pushNewSet(commandBuffer, bindPoint, layout, set);

    for (const VkWriteDescriptorSet& write : std::span(pWrites, writeCount)) {
        contents.write(write);
    }
}

void CmdPushDescriptorSetWithTemplateKHR(VkCommandBuffer commandBuffer,
                                         VkDescriptorUpdateTemplate updateTemplate,
                                         VkPipelineLayout layout, uint32_t set, const void* pData) {
    const UpdateTemplate& entries = UpdateTemplate::from(updateTemplate);

    entries.apply(pushNewSet(commandBuffer, entries.bindPoint(), layout, set), pData);
}

void CmdPushConstants(VkCommandBuffer handle, VkPipelineLayout /*layout*/,
                      VkShaderStageFlags stageFlags, uint32_t offset, uint32_t size,
                      const void* pValues) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);

    if (uint64_t{offset} + size > shader::kMaxPushConstantBytes) {
        commandBuffer.refuse("vkCmdPushConstants", "the range ends past maxPushConstantsSize");
    }

    const std::span values(static_cast<const std::byte*>(pValues), size);
    if ((stageFlags & VK_SHADER_STAGE_COMPUTE_BIT) != 0) {
        std::ranges::copy(values, commandBuffer.computeBindings().pushConstants.begin() + offset);
    }
    if ((stageFlags & VK_SHADER_STAGE_ALL_GRAPHICS) != 0) {
        std::ranges::copy(values,
                          commandBuffer.graphics().changeBindings().pushConstants.begin() + offset);
    }
}

}  // namespace baton::api
