#include <numeric>

#include "stages.hpp"

namespace baton::test {
namespace {

class Feedback : public StageTest {
protected:
    static constexpr VkBufferUsageFlags kUsage =
        VK_BUFFER_USAGE_TRANSFORM_FEEDBACK_BUFFER_BIT_EXT |
        VK_BUFFER_USAGE_TRANSFORM_FEEDBACK_COUNTER_BUFFER_BIT_EXT |
        VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT;

    static PipelineState capturing(VkPrimitiveTopology topology) {
        return {.vertex =
                    "layout(location = 0, xfb_offset = 0) out uint index;"
                    "void main() { index = 1 + gl_VertexIndex; gl_PointSize = 1; }",
                .fragment = "",
                .topology = topology,
                .raster = {.rasterizerDiscardEnable = VK_TRUE}};
    }

    void bind(uint32_t binding, VkBuffer buffer) {
        const VkDeviceSize offset = 0;
        DEVICE_PROC(device, vkCmdBindTransformFeedbackBuffersEXT)
        (drawing, binding, 1, &buffer, &offset, nullptr);
    }

    void capture(uint32_t vertexCount, bool resumes = false) {
        const VkBuffer handle = counter;

        DEVICE_PROC(device, vkCmdBeginTransformFeedbackEXT)
        (drawing, 0, resumes ? 1 : 0, resumes ? &handle : nullptr, nullptr);
        drawing.draw(vertexCount);
        DEVICE_PROC(device, vkCmdEndTransformFeedbackEXT)(drawing, 0, 1, &handle, nullptr);
    }

    static Numbers contents(const Buffer& buffer) {
        return {buffer.words().begin(), buffer.words().end()};
    }

    Buffer counter{device, 4, kUsage};
};

TEST_F(Feedback, WritesWholePrimitivesUntilTheBufferIsFull) {
    const Buffer captured(device, 4 * 8, kUsage);
    const auto pool = startQuery(VK_QUERY_TYPE_TRANSFORM_FEEDBACK_STREAM_EXT);

    drawing.begin(pass).use(capturing(VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP));
    bind(0, captured);
    vkCmdBeginQuery(drawing, pool, 0, 0);
    capture(6);
    vkCmdEndQuery(drawing, pool, 0);
    drawing.run();

    EXPECT_EQ(contents(captured), (Numbers{1, 2, 3, 2, 4, 3, 0, 0}));
    EXPECT_EQ(resultsOf(pool, 2), (Numbers{2, 4}));
    EXPECT_EQ(counter.words()[0], 4U * 6);
}

TEST_F(Feedback, KeepsTheOrderOfALargeDraw) {
    Numbers expected(100'000);
    std::iota(expected.begin(), expected.end(), 1);
    const Buffer captured(device, 4 * expected.size(), kUsage);

    drawing.begin(pass).use(capturing(VK_PRIMITIVE_TOPOLOGY_POINT_LIST));
    bind(0, captured);
    capture(expected.size());
    drawing.run();

    EXPECT_TRUE(contents(captured) == expected);
}

TEST_F(Feedback, ResumesAtItsCounterAndDrawsAsManyVertices) {
    const Buffer captured(device, 4 * 6, kUsage);

    bind(0, captured);
    drawing.begin(pass).use(capturing(VK_PRIMITIVE_TOPOLOGY_POINT_LIST));
    capture(2);
    drawing.barrier().begin(pass);
    capture(3, true);

    drawing.barrier().begin(pass).use({.vertex = verticesAt("pixel = vec2(i, 0) + 0.5"),
                                       .fragment = kNumberFragments,
                                       .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST});
    DEVICE_PROC(device, vkCmdDrawIndirectByteCountEXT)(drawing, 1, 0, counter, 0, 4, 4);
    drawing.run();

    EXPECT_EQ(contents(captured), (Numbers{1, 2, 1, 2, 3, 0}));
    EXPECT_EQ(rows(1), "1234....");
}

TEST_F(Feedback, SendsEachStreamToItsBufferAndCountsItsPrimitives) {
    const Buffer first(device, 4 * 3, kUsage);
    const Buffer second(device, 4 * 5, kUsage);
    const auto pool = startQuery(VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT);
    PipelineState state = capturing(VK_PRIMITIVE_TOPOLOGY_POINT_LIST);

    state.vertex = kNoVertices;
    state.geometry = R"(
        layout(points) in;
        layout(points, max_vertices = 3) out;
        layout(location = 0, stream = 0, xfb_buffer = 0, xfb_offset = 0) out uint once;
        layout(location = 1, stream = 2, xfb_buffer = 1, xfb_offset = 0) out uint twice;
        void main() {
            gl_PointSize = 1;
            twice = 10 + gl_PrimitiveIDIn;
            EmitStreamVertex(2);
            once = 1 + gl_PrimitiveIDIn;
            EmitStreamVertex(0);
            twice = 20 + gl_PrimitiveIDIn;
            EmitStreamVertex(2);
        })";

    drawing.begin(pass).use(state);
    bind(0, first);
    bind(1, second);
    DEVICE_PROC(device, vkCmdBeginQueryIndexedEXT)(drawing, pool, 0, 0, 2);
    capture(2);
    DEVICE_PROC(device, vkCmdEndQueryIndexedEXT)(drawing, pool, 0, 2);
    drawing.run();

    EXPECT_EQ(contents(first), (Numbers{1, 2, 0}));
    EXPECT_EQ(contents(second), (Numbers{10, 20, 11, 21, 0}));
    EXPECT_EQ(resultsOf(pool, 1)[0], 4U);
}

}  // namespace
}  // namespace baton::test
