#include "frame_painter.hpp"

namespace baton::test {
namespace {

constexpr const char* kNumberFragments = R"(
    layout(push_constant) uniform Frame { uint number; };
    layout(location = 0) out vec4 color;
    void main() { color = unpackUnorm4x8(number); })";

void recordFrameLayout(VkCommandBuffer commands, VkImage image, VkImageLayout from,
                       VkImageLayout to) {
    constexpr VkPipelineStageFlags kStage = VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT;
    const VkImageMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                       .srcAccessMask = VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
                                       .dstAccessMask = VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
                                       .oldLayout = from,
                                       .newLayout = to,
                                       .image = image,
                                       .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};

    vkCmdPipelineBarrier(commands, kStage, kStage, 0, 0, nullptr, 0, nullptr, 1, &barrier);
}

}  // namespace

FramePainter::FramePainter(const Device& device) : bindings_(device) {
    if ((device.instance().queueFamilies()[0].queueFlags & VK_QUEUE_GRAPHICS_BIT) == 0) {
        return;
    }

    const Target& target = target_.emplace(device, TargetInfo{.format = kFrameFormat});
    pipeline_ = createPipeline(device, bindings_.layout(), {.colors = {{&target}}},
                               {.fragment = kNumberFragments,
                                .dynamic = {VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR}});
}

void FramePainter::record(VkCommandBuffer commands, VkImage image, VkImageView view,
                          VkExtent2D extent, uint32_t frame) const {
    const Target* target = target_ ? &*target_ : nullptr;

    recordFrameLayout(commands, image, VK_IMAGE_LAYOUT_UNDEFINED, kGeneral);
    beginPass(commands,
              {.colors = {{.target = target, .view = view}}, .area = VkRect2D{.extent = extent}});
    vkCmdBindPipeline(commands, kGraphics, pipeline_);
    setViewport(commands, extent.width, extent.height);
    bindings_.push(commands, frame);
    vkCmdDraw(commands, 3, 1, 0, 0);
    vkCmdEndRendering(commands);
    recordFrameLayout(commands, image, kGeneral, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
}

}  // namespace baton::test
