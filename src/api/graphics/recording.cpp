#include "api/graphics/recording.hpp"

#include "api/commands/command_buffer.hpp"
#include "api/graphics/graphics_pipeline.hpp"
#include "api/memory/buffer.hpp"
#include "api/newer/structures.hpp"

namespace baton::api {

std::span<std::byte> boundBytes(VkBuffer handle, VkDeviceSize offset, VkDeviceSize size) {
    const Buffer* buffer = Buffer::fromOptional(handle);

    if (buffer == nullptr || offset >= buffer->size()) {
        return {};
    }
    return {buffer->address(offset), std::min(size, buffer->size() - offset)};
}

void GraphicsRecording::bindIndexBuffer(VkBuffer buffer, VkDeviceSize offset, VkDeviceSize size,
                                        VkIndexType type) {
    const std::span<const std::byte> bytes = boundBytes(buffer, offset, size);
    const uint32_t wideBytes = type == VK_INDEX_TYPE_UINT16 ? 2 : 4;
    const uint32_t indexBytes = type == VK_INDEX_TYPE_UINT8_EXT ? 1 : wideBytes;

    inputs_ = nullptr;
    indexBuffer_ = {bytes.data(), bytes.size() / indexBytes, indexBytes};
}

void GraphicsRecording::bindPipeline(const Pipeline& pipeline) {
    changeBindings().pipeline = &pipeline;
    changeState();
    changeVertexInput();
    state_ = static_cast<const GraphicsPipeline&>(pipeline).state();
}

// A location that the layout lacks, or whose buffer is not bound, reads as zero. The first has no
// format to say whether a last component of one should be a float or an integer.
raster::VertexAttribute GraphicsRecording::attributeAt(uint32_t location) const {
    const VertexLayout::Attribute& attribute = state_.vertexLayout.attributes[location];
    const VertexLayout::Rate& rate = state_.vertexLayout.rates[attribute.binding];
    const std::span<const std::byte> buffer = vertexBuffers_[attribute.binding];

    if (attribute.format == nullptr) {
        return {.format = format::findFormat(VK_FORMAT_R32G32B32A32_UINT), .location = location};
    }

    const auto bytes = buffer.subspan(std::min<size_t>(attribute.offsetBytes, buffer.size()));
    return {
        attribute.format, bytes.data(),       bytes.size(), state_.vertexStrides[attribute.binding],
        location,         rate.isPerInstance, rate.divisor};
}

void GraphicsRecording::copyAttributes(CommandBuffer& commandBuffer, const raster::Stage& stage) {
    std::array<raster::VertexAttribute, shader::kMaxLocations> attributes;
    size_t count = 0;

    for (uint32_t slot = 0; slot < shader::kLocationSlots; slot += 4) {
        if ((stage.input(slot) | stage.input(slot + 1) | stage.input(slot + 2) |
             stage.input(slot + 3)) != 0) {
            attributes[count++] = attributeAt(slot / 4);
        }
    }

    attributes_ = commandBuffer.stream().copy<raster::VertexAttribute>({attributes.data(), count});
    hasAttributes_ = true;
}

const raster::DrawInputs& GraphicsRecording::inputsOfDraw(CommandBuffer& commandBuffer,
                                                          const char* call, bool isIndexed) {
    if (!commandBuffer.isInPass()) {
        commandBuffer.refuse(call, "no render pass has begun");
    }
    if (inputs_ != nullptr && (inputs_->indices.indexBytes != 0) == isIndexed) {
        return *inputs_;
    }

    const auto& pipeline =
        static_cast<const GraphicsPipeline&>(bindings_.usablePipeline(commandBuffer, call));
    const raster::Program& program = pipeline.program();
    exec::CommandStream& stream = commandBuffer.stream();

    if (!program.vertex().exists()) {
        commandBuffer.refuse(call, "the bound pipeline is a library");
    }
    if (isIndexed && indexBuffer_.indexBytes == 0) {
        if (!allowsNoIndexBuffer(commandBuffer.device().features())) {
            commandBuffer.refuse(call, "no index buffer is bound");
        }
        bindIndexBuffer(VK_NULL_HANDLE, 0, 0, VK_INDEX_TYPE_UINT32);
    }

    if (stateCopy_ == nullptr || !hasAttributes_) {
        pipeline.dynamicParts().copy(commanded_, state_);
    }
    if (stateCopy_ == nullptr) {
        stateCopy_ = &stream.keep(state_.raster);
    }
    if (resources_ == nullptr) {
        resources_ = &stream.keep(bindings_.snapshot(commandBuffer));
    }
    if (!hasAttributes_) {
        copyAttributes(commandBuffer, program.vertex());
    }

    inputs_ = &stream.keep(raster::DrawInputs{&program, stateCopy_, resources_, attributes_,
                                              isIndexed ? indexBuffer_ : raster::IndexBuffer(),
                                              isFeedbackActive_});
    return *inputs_;
}

}  // namespace baton::api
