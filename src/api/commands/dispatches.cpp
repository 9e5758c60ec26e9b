#include <algorithm>

#include "api/commands/command_buffer.hpp"
#include "api/commands/placement.hpp"
#include "api/memory/buffer.hpp"
#include "api/pipeline/compute_pipeline.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

template <typename Command>
Command prepareDispatch(CommandBuffer& commandBuffer) {
    const Bindings& bindings = commandBuffer.computeBindings();
    const Pipeline& pipeline = bindings.usablePipeline(commandBuffer, Command::kName);

    return {&static_cast<const ComputePipeline&>(pipeline).kernel(),
            {bindings.snapshot(commandBuffer)}};
}

}  // namespace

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
    fetchIndirectArguments(CommandBuffer::from(commandBuffer),
                           {command.groupCount, sizeof(VkDispatchIndirectCommand)});
    streamOf(commandBuffer).append(command);
}

}  // namespace baton::api
