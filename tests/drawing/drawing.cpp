#include "drawing/drawing.hpp"

#include <utility>

namespace baton::test {

Drawing::Drawing(const Device& device, const std::vector<Bound>& contents)
    : device_(device), bindings_(device, contents), commands_(device) {
    bindings_.bind(commands_);
}

Drawing& Drawing::begin(const Pass& pass) {
    endPass();
    beginPass(commands_, pass);
    pass_ = pass;
    isInPass_ = true;
    return *this;
}

Drawing& Drawing::barrier() {
    endPass();
    commands_.barrier();
    return *this;
}

Drawing& Drawing::endPass() {
    if (std::exchange(isInPass_, false)) {
        vkCmdEndRendering(commands_);
    }
    return *this;
}

Drawing& Drawing::use(const PipelineState& state, const Pass& pass) {
    pipelines_.push_back(createPipeline(device_, bindings_.layout(), pass, state));
    vkCmdBindPipeline(commands_, kGraphics, pipeline());
    return *this;
}

Drawing& Drawing::vertices(VkBuffer buffer, uint32_t binding, VkDeviceSize offset) {
    vkCmdBindVertexBuffers(commands_, binding, 1, &buffer, &offset);
    return *this;
}

Drawing& Drawing::draw(uint32_t vertexCount, uint32_t instanceCount, uint32_t firstVertex,
                       uint32_t firstInstance) {
    vkCmdDraw(commands_, vertexCount, instanceCount, firstVertex, firstInstance);
    return *this;
}

VkCommandBuffer Drawing::finish() {
    barrier();
    return commands_.end();
}

void Drawing::run() {
    device_.queue().submit({.commands = {finish()}});
    device_.queue().waitIdle();
}

}  // namespace baton::test
