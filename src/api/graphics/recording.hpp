#pragma once

#include "api/commands/bindings.hpp"
#include "api/graphics/graphics_state.hpp"
#include "raster/geometry/feedback.hpp"

namespace baton::api {

class ImageView;
class RenderPass;

// Empty for a null buffer, and never past the buffer's end.
std::span<std::byte> boundBytes(VkBuffer buffer, VkDeviceSize offset, VkDeviceSize size);

// From vkCmdBeginRenderPass to vkCmdEndRenderPass.
struct RenderPassInstance {
    const RenderPass* pass = nullptr;
    uint32_t subpass = 0;
    VkRect2D area{};
    uint32_t layerCount = 0;
    // By attachment. There may be fewer clear values.
    std::span<const VkImageView> views;
    std::span<const VkClearValue> clearValues;
};

// The graphics state of a command buffer that is recording. It lives in the buffer's stream, from
// the first command that needs it.
//
// A draw points to copies of the state, and shares them with the last draw if nothing has changed.
// So whoever changes something asks for it through a function that forgets those copies.
class GraphicsRecording {
public:
    raster::State& changeState() {
        stateCopy_ = nullptr;
        inputs_ = nullptr;
        return commanded_.raster;
    }

    GraphicsState& changeVertexInput() {
        hasAttributes_ = false;
        inputs_ = nullptr;
        return commanded_;
    }

    Bindings& changeBindings() {
        resources_ = nullptr;
        inputs_ = nullptr;
        return bindings_;
    }

    void bindPipeline(const Pipeline& pipeline);

    // `index` is below kMaxVertexBindings.
    void bindVertexBuffer(uint32_t index, std::span<const std::byte> bytes) {
        changeVertexInput();
        vertexBuffers_[index] = bytes;
    }

    void bindIndexBuffer(VkBuffer buffer, VkDeviceSize offset, VkDeviceSize size, VkIndexType type);

    // They take effect when feedback begins.
    raster::FeedbackBuffers& feedbackBuffers() { return feedbackBuffers_; }

    void setFeedbackActive(bool isActive) {
        inputs_ = nullptr;
        isFeedbackActive_ = isActive;
    }

    // Fails the recording if the draw is outside a pass, or lacks something.
    const raster::DrawInputs& inputsOfDraw(CommandBuffer& commandBuffer, const char* call,
                                           bool isIndexed);

    RenderPassInstance& renderPass() { return renderPass_; }

private:
    raster::VertexAttribute attributeAt(uint32_t location) const;
    void copyAttributes(CommandBuffer& commandBuffer, const raster::Stage& stage);

    Bindings bindings_;

    // What commands have set, which no pipeline disturbs: one that lacks a part of the state must
    // leave it for a later one. Each draw adds the dynamic parts to the bound pipeline's state.
    GraphicsState commanded_;
    GraphicsState state_;

    std::array<std::span<const std::byte>, kMaxVertexBindings> vertexBuffers_;
    raster::IndexBuffer indexBuffer_;
    raster::FeedbackBuffers feedbackBuffers_;
    bool isFeedbackActive_ = false;
    RenderPassInstance renderPass_;

    const raster::DrawInputs* inputs_ = nullptr;
    const raster::State* stateCopy_ = nullptr;
    const shader::Resources* resources_ = nullptr;
    bool hasAttributes_ = false;
    std::span<const raster::VertexAttribute> attributes_;
};

}  // namespace baton::api
