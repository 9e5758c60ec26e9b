// The draw commands, and what they feed to the vertex stage.

#include <numeric>

#include "graphics.hpp"
#include "image_reference/texels.hpp"

namespace baton::test {
namespace {

// Each vertex is a point that logs what the vertex stage saw.
class Draws : public GraphicsTest {
protected:
    // For each point: vertex index, instance index, base vertex, base instance, draw index, and
    // the attributes of the vertex and of the instance.
    using Sighting = std::array<int32_t, 7>;
    using Sightings = std::vector<Sighting>;

    Sightings seenIn(const std::function<void(VkCommandBuffer)>& draw) {
        const Buffer log(device, 4 + 32 * sizeof(Sighting), kDrawUsage);
        Drawing drawing(device, {{kStorage, log}});

        drawing.begin({.area = VkRect2D{.extent = {1, 1}}})
            .vertices(numbers_, 0, 4)
            .vertices(numbers_, 3, 40);
        drawing.use({.vertex = kSeeing,
                     .fragment = kLogging,
                     .bindings = {{0, 4, VK_VERTEX_INPUT_RATE_VERTEX},
                                  {3, 8, VK_VERTEX_INPUT_RATE_INSTANCE}},
                     .attributes = {{0, 0, VK_FORMAT_R32_SINT, 0}, {5, 3, VK_FORMAT_R32_SINT, 4}},
                     .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
                     .cache = cache});
        vkCmdBindIndexBuffer(drawing, indices_, 2, VK_INDEX_TYPE_UINT16);
        draw(drawing);
        drawing.run();

        Sightings all(std::min(log.words()[0], 32U));
        std::ranges::copy(log.words().subspan(1, 7 * all.size()),
                          reinterpret_cast<int32_t*>(all.data()));
        std::ranges::sort(all);
        return all;
    }

private:
    static constexpr const char* kSeeing = R"(
        layout(location = 0) in int ofVertex;
        layout(location = 5) in int ofInstance;
        layout(location = 0) flat out int seen[7];
        void main() {
            seen = int[](gl_VertexIndex, gl_InstanceIndex, gl_BaseVertex, gl_BaseInstance, gl_DrawID,
                         ofVertex, ofInstance);
            gl_Position = vec4(0, 0, 0, 1);
            gl_PointSize = 1;
        })";
    static constexpr const char* kLogging = R"(
        layout(binding = 0) buffer Log { uint count; int sightings[][7]; };
        layout(location = 0) flat in int seen[7];
        void main() { sightings[atomicAdd(count, 1)] = seen; })";

    static Words countingFrom100() {
        Words numbers(32);
        std::iota(numbers.begin(), numbers.end(), 100);
        return numbers;
    }

    // So vertex v reads 101 + v, and instance i reads 111 + 2 i.
    Buffer numbers_ = drawBuffer(device, countingFrom100());
    Buffer indices_ = drawBuffer<uint16_t>(device, {99, 7, 5, 9, 5, 0});
};

TEST_F(Draws, Direct) {
    EXPECT_EQ(seenIn([](auto commands) { vkCmdDraw(commands, 2, 2, 3, 1); }),
              (Sightings{{3, 1, 3, 1, 0, 104, 113},
                         {3, 2, 3, 1, 0, 104, 115},
                         {4, 1, 3, 1, 0, 105, 113},
                         {4, 2, 3, 1, 0, 105, 115}}));
    EXPECT_EQ(
        seenIn([](auto commands) { vkCmdDrawIndexed(commands, 3, 1, 1, -4, 2); }),
        (Sightings{
            {1, 2, -4, 2, 0, 102, 115}, {1, 2, -4, 2, 0, 102, 115}, {5, 2, -4, 2, 0, 106, 115}}));
}

TEST_F(Draws, OfNothing) {
    const Buffer zeros(device, 64, kDrawUsage);

    EXPECT_EQ(seenIn([&](auto commands) {
                  vkCmdDraw(commands, 0, 5, 0, 0);
                  vkCmdDraw(commands, 5, 0, 0, 0);
                  vkCmdDrawIndexed(commands, 0, 1, 0, 0, 0);
                  vkCmdDrawIndirect(commands, zeros, 0, 0, 16);
                  vkCmdDrawIndexedIndirect(commands, zeros, 0, 2, 20);
              }),
              Sightings{});
}

TEST_F(Draws, IndirectAndCounted) {
    const Buffer plain =
        drawBuffer<int32_t>(device, {2, 1, 1, 0, 0, 99, 1, 1, 2, 3, 99, 1, 1, 8, 0, 99});
    const Buffer indexed =
        drawBuffer<int32_t>(device, {2, 1, 1, 0, 0, 0, 1, 1, 2, -1, 3, 1, 1, 1, 0, 0});
    const Sightings twoPlain{{0, 0, 0, 0, 0, 101, 111}, {2, 3, 2, 3, 1, 103, 117}};
    const Sightings twoIndexed{{7, 0, 0, 0, 0, 108, 111}, {8, 3, -1, 3, 1, 109, 117}};

    EXPECT_EQ(seenIn([&](auto commands) { vkCmdDrawIndirect(commands, plain, 4, 2, 20); }),
              twoPlain);
    EXPECT_EQ(seenIn([&](auto commands) { vkCmdDrawIndexedIndirect(commands, indexed, 4, 2, 20); }),
              twoIndexed);

    // The counts are 2 and 99. The lesser of that and the limit wins.
    EXPECT_EQ(
        seenIn([&](auto commands) { vkCmdDrawIndirectCount(commands, plain, 4, plain, 0, 3, 20); }),
        twoPlain);
    EXPECT_EQ(seenIn([&](auto commands) {
                  vkCmdDrawIndexedIndirectCount(commands, indexed, 4, plain, 20, 2, 20);
              }),
              twoIndexed);
}

using VertexInput = GraphicsTest;

TEST_F(VertexInput, IsReadWhenTheDrawRuns) {
    const Corners corners = rectangle(0, 0, 4, 2);
    const Words parameters{6, 2, 0, 0};
    const Buffer vertices(device, sizeof(Corner) * 6, kDrawUsage);
    const Buffer indirect(device, 16, kDrawUsage);

    Drawing drawing(device);
    vkCmdUpdateBuffer(drawing, vertices, 0, vertices.sizeBytes(), corners.data());
    vkCmdUpdateBuffer(drawing, indirect, 0, 16, parameters.data());
    drawing.barrier().begin(pass).use(inked()).vertices(vertices);
    vkCmdDrawIndirect(drawing, indirect, 0, 1, 0);
    drawing.run();

    EXPECT_EQ(sketchOf(picture), "2222.... 2222.... ........ ........");
}

// Stores each vertex's attribute, of a type such as "uvec4", in the buffer at binding 0.
PipelineState storingAttribute(const std::string& type, VkFormat format, uint32_t stride) {
    return {.vertex = "#define Value " + type + R"(
                layout(location = 0) in Value attribute0;
                layout(binding = 0) writeonly buffer Results { Value results[]; };
                void main() { results[uint(gl_VertexIndex) % 64] = attribute0; gl_PointSize = 1; })",
            .fragment = "",
            .bindings = {{0, stride, VK_VERTEX_INPUT_RATE_VERTEX}},
            .attributes = {{0, 0, format, 0}},
            .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
            .raster = {.rasterizerDiscardEnable = VK_TRUE}};
}

const Pass kNoAttachments{.area = VkRect2D{.extent = {1, 1}}};

TEST_F(VertexInput, HasEveryFormat) {
    constexpr uint32_t kCount = 19;
    const Buffer results(device, kCount * sizeof(ValueBits), kDrawUsage);
    Random random(1);
    size_t formatCount = 0;

    for (const format::FormatInfo& format : format::supportedFormats()) {
        VkFormatProperties properties;
        vkGetPhysicalDeviceFormatProperties(device.physicalDevice(), format.format, &properties);
        if ((properties.bufferFeatures & VK_FORMAT_FEATURE_VERTEX_BUFFER_BIT) == 0) {
            continue;
        }

        const Bytes bytes = randomTexels(random, format, kCount);
        const Buffer vertices = drawBuffer(device, bytes);
        const std::string prefix = !format.isInteger()                       ? ""
                                   : format.numeric == format::Numeric::Uint ? "u"
                                                                             : "i";
        PipelineState state = storingAttribute(prefix + "vec4", format.format, format.blockBytes);
        state.cache = cache;
        Drawing(device, {{kStorage, results}})
            .begin(kNoAttachments)
            .use(state)
            .vertices(vertices)
            .draw(kCount)
            .run();

        for (uint32_t i = 0; i < kCount; ++i) {
            const Value actual = fromBits(format, results.as<ValueBits>()[i]);
            const Value expected = decodeTexel(format, &bytes[i * format.blockBytes]);
            EXPECT_TRUE(isClose(actual, expected, format.isInteger() ? 0 : 1e-6))
                << format.name << ": " << testing::PrintToString(actual) << " for "
                << testing::PrintToString(expected);
        }
        ++formatCount;
    }
    EXPECT_GE(formatCount, 80U);
}

TEST_F(VertexInput, WithAStrideOfZeroRepeats) {
    const Buffer results(device, 3 * 16, kDrawUsage);
    const Buffer vertices = drawBuffer<uint32_t>(device, {7, 7, 7, 7});

    Drawing(device, {{kStorage, results}})
        .begin(kNoAttachments)
        .use(storingAttribute("uvec4", VK_FORMAT_R32G32B32A32_UINT, 0))
        .vertices(vertices)
        .draw(3)
        .run();
    EXPECT_TRUE(results.holds(7));
}

// Robustness allows zero, or any value of the buffer.
TEST_F(VertexInput, BeyondItsBufferIsHarmless) {
    const Buffer results(device, 64 * 4, kDrawUsage);
    const Buffer vertices = drawBuffer<uint32_t>(device, {7, 7, 7, 7});
    const Words wild{3, 4, 0x10005, 0x40000006, 0x7FFFFFC7, 0x80000008, 0xFFFFFFFE};
    const Buffer indices = drawBuffer(device, wild);
    std::ranges::fill(results.words(), 1);

    Drawing drawing(device, {{kStorage, results}});
    drawing.begin(kNoAttachments)
        .use(storingAttribute("uint", VK_FORMAT_R32_UINT, 4))
        .vertices(vertices);
    vkCmdBindIndexBuffer(drawing, indices, 0, VK_INDEX_TYPE_UINT32);
    vkCmdDrawIndexed(drawing, wild.size(), 1, 0, 0, 0);
    drawing.run();

    EXPECT_EQ(results.words()[3], 7U);
    for (const uint32_t index : wild) {
        const uint32_t value = results.words()[index % 64];
        EXPECT_TRUE(value == 0 || value == 7) << index << " gave " << value;
    }
}

// The parameters come from memory, so no layer could warn of them.
TEST_F(VertexInput, IndicesBeyondTheirBufferAreHarmless) {
    const Buffer vertices = drawBuffer(device, rectangle(0, 0, 2, 4));
    const Buffer indices = drawBuffer<uint32_t>(device, {0, 1, 2, 3, 4, 5});
    const Buffer draws = drawBuffer<uint32_t>(
        device, {3'000'000, 1, 0, 0, 0, 30, 1, 0xFFFFFFF0, 0, 0, 30, 1, 0x40000000, 0, 0});

    Drawing drawing(device);
    drawing.begin(pass).use(inked()).vertices(vertices);
    vkCmdBindIndexBuffer(drawing, indices, 0, VK_INDEX_TYPE_UINT32);
    vkCmdDrawIndexedIndirect(drawing, draws, 0, 3, 20);
    drawing.run();

    EXPECT_EQ(sketchOf(picture), "11...... 11...... 11...... 11......");
}

// Enough to be cut into chunks. No triangle may be lost or doubled at a cut.
TEST_F(VertexInput, LongStripsAndManyInstancesKeepTheirOrder) {
    constexpr uint32_t kCount = 30'000;
    const Target last(device, {.format = VK_FORMAT_R32_UINT, .width = 4, .height = 1});
    const Buffer counter(device, 4, kDrawUsage);

    Drawing(device, {{kStorage, counter}})
        .begin({.colors = {{&last}}})
        .use({.vertex = R"(
                  layout(location = 0) flat out uint number;
                  void main() {
                      int corner = gl_VertexIndex % 3;
                      number = gl_InstanceIndex * 100000 + gl_VertexIndex;
                      gl_Position = vec4(corner == 1 ? 3 : -1, corner == 2 ? 3 : -1, 0, 1);
                  })",
              .fragment = R"(
                  layout(binding = 0) buffer Counter { uint count; };
                  layout(location = 0) flat in uint number;
                  layout(location = 0) out uint last;
                  void main() { last = number; atomicAdd(count, 1); })",
              .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP})
        .draw(kCount + 2, 3)
        .run();

    EXPECT_EQ(last.read(), Words(4, 200'000 + kCount - 1));
    EXPECT_EQ(counter.words()[0], 4 * 3 * kCount);
}

}  // namespace
}  // namespace baton::test
