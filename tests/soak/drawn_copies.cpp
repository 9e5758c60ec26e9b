#include "drawn_copies.hpp"

#include "support/workload/runner.hpp"

namespace baton::test {
namespace {

constexpr const char* kWordVertices = R"(
    layout(location = 0) in uint source;
    layout(location = 0) flat out uint word;
    void main() {
        word = source;
        gl_Position = vec4((vec2(gl_VertexIndex % 8, gl_VertexIndex / 8) + 0.5) / 4 - 1, 0, 1);
        gl_PointSize = 1;
    })";

constexpr const char* kWordFragments = R"(
    layout(location = 0) flat in uint word;
    layout(location = 0) out uint copy;
    void main() { copy = word; })";

static_assert(workload::kSlotWords == 8 * 8);

}  // namespace

DrawnCopies::DrawnCopies(const Device& device) : bindings_(device) {
    // A driver that was built without its compiler has no graphics queue.
    const VkQueueFamilyProperties family = device.instance().queueFamilies()[0];
    if ((family.queueFlags & VK_QUEUE_GRAPHICS_BIT) == 0) {
        return;
    }

    while (targets_.size() < family.queueCount) {
        targets_.emplace_back(device, TargetInfo{.format = VK_FORMAT_R32_UINT});
    }
    pipeline_ = createPipeline(device, bindings_.layout(), {.colors = {{targets_.data()}}},
                               {.vertex = kWordVertices,
                                .fragment = kWordFragments,
                                .bindings = {{0, sizeof(uint32_t), VK_VERTEX_INPUT_RATE_VERTEX}},
                                .attributes = {{0, 0, VK_FORMAT_R32_UINT, 0}},
                                .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST});
}

bool DrawnCopies::operator()(VkCommandBuffer commands, uint32_t queue, VkBuffer buffer,
                             const VkBufferCopy& region) {
    if (queue >= targets_.size()) {
        return false;
    }

    recordBarrier(commands, VK_PIPELINE_STAGE_2_TRANSFER_BIT, VK_PIPELINE_STAGE_2_ALL_GRAPHICS_BIT);
    beginPass(commands, {.colors = {{&targets_[queue]}}});
    vkCmdBindPipeline(commands, kGraphics, pipeline_);
    vkCmdBindVertexBuffers(commands, 0, 1, &buffer, &region.srcOffset);
    vkCmdDraw(commands, workload::kSlotWords, 1, 0, 0);
    vkCmdEndRendering(commands);
    recordBarrier(commands, VK_PIPELINE_STAGE_2_ALL_GRAPHICS_BIT, VK_PIPELINE_STAGE_2_TRANSFER_BIT);

    const VkBufferImageCopy whole{.bufferOffset = region.dstOffset,
                                  .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                  .imageExtent = {8, 8, 1}};
    vkCmdCopyImageToBuffer(commands, targets_[queue], kGeneral, buffer, 1, &whole);

    count_.fetch_add(1, std::memory_order_relaxed);
    return true;
}

}  // namespace baton::test
