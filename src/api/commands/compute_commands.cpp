#include <bit>

#include <algorithm>

#include "api/commands/command_buffer.hpp"
#include "api/descriptor/descriptor_set.hpp"
#include "api/descriptor/update_template.hpp"
#include "api/memory/buffer.hpp"
#include "api/pipeline/pipeline.hpp"
#include "api/pipeline/pipeline_layout.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

[[noreturn]] void refuseRecording(CommandBuffer& commandBuffer, const char* call,
                                  const std::string& reason) {
    // What seems to be missing may have been lost with the command that ran out of memory.
    if (commandBuffer.result() == VK_ERROR_OUT_OF_HOST_MEMORY) {
        throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
    }
    commandBuffer.device().refuse(std::string(call) + " in " +
                                  std::string(commandBuffer.describe().view()) + ": " + reason);
}

void checkSetRange(CommandBuffer& commandBuffer, const char* call, uint64_t first, uint64_t count) {
    if (first + count > shader::kMaxDescriptorSets) {
        refuseRecording(
            commandBuffer, call,
            "set " + std::to_string(first + count - 1) + " is past maxBoundDescriptorSets");
    }
}

// Earlier dispatches point at the sets that were pushed before, so each push makes a new one.
SetContents pushNewSet(VkCommandBuffer handle, VkPipelineLayout layout, uint32_t index) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);
    ComputeState& state = commandBuffer.computeState();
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

// A dispatch without its pipeline or sets would crash a worker, far from the mistake.
const exec::Kernel& boundKernel(CommandBuffer& commandBuffer, const char* call) {
    const ComputeState& state = commandBuffer.computeState();

    if (state.pipeline == nullptr) {
        refuseRecording(commandBuffer, call, "no compute pipeline is bound");
    }

    const exec::Kernel& kernel = state.pipeline->kernel();
    if (const uint32_t unbound = kernel.info.usedSetMask & ~state.boundSetMask) {
        refuseRecording(commandBuffer, call,
                        std::string(state.pipeline->describe().view()) + " uses descriptor set " +
                            std::to_string(std::countr_zero(unbound)) + ", which is not bound");
    }
    return kernel;
}

template <typename Command>
Command prepareDispatch(CommandBuffer& commandBuffer) {
    const ComputeState& state = commandBuffer.computeState();
    Command command{&boundKernel(commandBuffer, Command::kName)};
    shader::DispatchArguments& arguments = command.arguments;

    std::ranges::copy(state.sets, arguments.resources.sets);
    std::ranges::copy(state.dynamicOffsets, arguments.resources.dynamicOffsets);
    arguments.resources.stop = &commandBuffer.device().engine().stopFlag();

    const std::span<std::byte> constants = commandBuffer.stream().allocate<std::byte>(
        command.kernel->info.pushConstantBytes, alignof(std::max_align_t));
    std::copy_n(state.pushConstants.begin(), std::min(constants.size(), state.pushConstants.size()),
                constants.begin());
    arguments.resources.pushConstants = constants.data();
    return command;
}

}  // namespace

void CmdBindPipeline(VkCommandBuffer commandBuffer, VkPipelineBindPoint /*pipelineBindPoint*/,
                     VkPipeline pipeline) {
    CommandBuffer::from(commandBuffer).computeState().pipeline = Pipeline::fromOptional(pipeline);
}

void CmdBindDescriptorSets(VkCommandBuffer handle, VkPipelineBindPoint pipelineBindPoint,
                           VkPipelineLayout /*layout*/, uint32_t firstSet, uint32_t setCount,
                           const VkDescriptorSet* pSets, uint32_t dynamicOffsetCount,
                           const uint32_t* pDynamicOffsets) {
    constexpr const char* kCall = "vkCmdBindDescriptorSets";
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);

    if (pipelineBindPoint != VK_PIPELINE_BIND_POINT_COMPUTE) {
        return;
    }
    checkSetRange(commandBuffer, kCall, firstSet, setCount);

    auto offsets = commandBuffer.stream().copy<uint32_t>({pDynamicOffsets, dynamicOffsetCount});
    for (uint32_t i = 0; i < setCount; ++i) {
        DescriptorSet* set = DescriptorSet::fromOptional(pSets[i]);
        if (set == nullptr) {
            continue;
        }
        if (set->dynamicCount() > offsets.size()) {
            refuseRecording(commandBuffer, kCall,
                            "the sets have more dynamic buffers than dynamicOffsetCount");
        }

        commandBuffer.computeState().bindSet(firstSet + i, set->contents().bytes.data(),
                                             offsets.data());
        offsets = offsets.subspan(set->dynamicCount());
    }
}

void CmdPushDescriptorSetKHR(VkCommandBuffer commandBuffer, VkPipelineBindPoint /*bindPoint*/,
                             VkPipelineLayout layout, uint32_t set, uint32_t writeCount,
                             const VkWriteDescriptorSet* pWrites) {
    const SetContents contents = pushNewSet(commandBuffer, layout, set);

    for (const VkWriteDescriptorSet& write : std::span(pWrites, writeCount)) {
        contents.write(write);
    }
}

void CmdPushDescriptorSetWithTemplateKHR(VkCommandBuffer commandBuffer,
                                         VkDescriptorUpdateTemplate updateTemplate,
                                         VkPipelineLayout layout, uint32_t set, const void* pData) {
    UpdateTemplate::from(updateTemplate).apply(pushNewSet(commandBuffer, layout, set), pData);
}

void CmdPushConstants(VkCommandBuffer handle, VkPipelineLayout /*layout*/,
                      VkShaderStageFlags stageFlags, uint32_t offset, uint32_t size,
                      const void* pValues) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);

    if (uint64_t{offset} + size > shader::kMaxPushConstantBytes) {
        refuseRecording(commandBuffer, "vkCmdPushConstants",
                        "the range ends past maxPushConstantsSize");
    }
    if ((stageFlags & VK_SHADER_STAGE_COMPUTE_BIT) != 0) {
        std::copy_n(static_cast<const std::byte*>(pValues), size,
                    commandBuffer.computeState().pushConstants.begin() + offset);
    }
}

void CmdDispatchBase(VkCommandBuffer commandBuffer, uint32_t baseGroupX, uint32_t baseGroupY,
                     uint32_t baseGroupZ, uint32_t groupCountX, uint32_t groupCountY,
                     uint32_t groupCountZ) {
    auto command = prepareDispatch<exec::Dispatch>(CommandBuffer::from(commandBuffer));

    std::ranges::copy(std::array{baseGroupX, baseGroupY, baseGroupZ}, command.arguments.baseGroup);
    std::ranges::copy(std::array{groupCountX, groupCountY, groupCountZ},
                      command.arguments.groupCount);
    streamOf(commandBuffer).append(command);
}

void CmdDispatch(VkCommandBuffer commandBuffer, uint32_t groupCountX, uint32_t groupCountY,
                 uint32_t groupCountZ) {
    CmdDispatchBase(commandBuffer, 0, 0, 0, groupCountX, groupCountY, groupCountZ);
}

void CmdDispatchIndirect(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset) {
    auto command = prepareDispatch<exec::DispatchIndirect>(CommandBuffer::from(commandBuffer));

    command.groupCount = Buffer::from(buffer).address(offset);
    streamOf(commandBuffer).append(command);
}

}  // namespace baton::api
