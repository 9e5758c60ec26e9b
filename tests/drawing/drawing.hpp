// Drawing in a few lines:
//
//     const Target picture(device);
//     Drawing(device).begin({.colors = {{&picture}}}).use({.fragment = glsl}).draw().run();
//     EXPECT_EQ(picture.read()[0], 0xFF0000FF);
#pragma once

#include <vector>

#include "drawing/bindings.hpp"

namespace baton::test {

// A command buffer of family 0, and the pipelines that it uses. Any vkCmd call takes it.
class Drawing {
public:
    explicit Drawing(const Device& device, const std::vector<Bound>& contents = {});

    operator VkCommandBuffer() const { return commands_; }
    Commands& commands() { return commands_; }
    const Bindings& bindings() const { return bindings_; }

    // The one that `use` made last.
    VkPipeline pipeline() const { return pipelines_.back(); }

    // Both end the open pass, if there is one.
    Drawing& begin(const Pass& pass);
    Drawing& barrier();

    Drawing& endPass();

    // Makes a pipeline for the last pass that was begun, or for another, and binds it.
    Drawing& use(const PipelineState& state) { return use(state, pass_); }
    Drawing& use(const PipelineState& state, const Pass& pass);

    template <typename Value>
    Drawing& push(const Value& value) {
        bindings_.push(commands_, value);
        return *this;
    }

    Drawing& vertices(VkBuffer buffer, uint32_t binding = 0, VkDeviceSize offset = 0);
    Drawing& draw(uint32_t vertexCount = 3, uint32_t instanceCount = 1, uint32_t firstVertex = 0,
                  uint32_t firstInstance = 0);

    // Ends with a barrier, ready to submit.
    VkCommandBuffer finish();

    // Finishes, submits to the first queue and waits.
    void run();

private:
    const Device& device_;
    Bindings bindings_;
    std::vector<Owned<VkPipeline>> pipelines_;
    Commands commands_;
    Pass pass_;
    bool isInPass_ = false;
};

}  // namespace baton::test
