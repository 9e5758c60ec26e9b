// Four samples to a pixel, at x = 3/8, 7/8, 1/8, 5/8 and y = 1/8, 3/8, 5/8, 7/8.

#include "graphics.hpp"

namespace baton::test {
namespace {

class Multisampling : public GraphicsTest {
protected:
    Multisampling() { pass.colors = {{.target = &samples, .resolveTo = &picture}}; }

    // The samples of the top row of pixels, each pixel as a group of four.
    std::string samplesAfter(const Corners& corners, const PipelineState& state) const {
        drawn(corners, state);

        const Target spread(device, {.width = 4, .height = 4});
        const auto sampler = makeSampler(device, VK_FILTER_NEAREST);
        Drawing(device, {{.type = kSampled, .view = samples.view(), .sampler = sampler}})
            .begin({.colors = {{&spread}}})
            .use({.fragment = R"(
                      layout(binding = 0) uniform sampler2DMS samples;
                      layout(location = 0) out vec4 color;
                      void main() { color = texelFetch(samples, ivec2(gl_FragCoord.y, 0), int(gl_FragCoord.x)); })",
                  .cache = cache})
            .draw()
            .run();
        return sketchOf(spread);
    }

    // `place` is the position in eighths of a pixel, within its pixel. It has the qualifier.
    std::string placesAfter(const Corners& corners, const std::string& qualifier,
                            const std::string& body, const PipelineState& state = {}) const {
        return samplesAfter(
            corners, inked(state, {"layout(location = 1) out vec2 place;", "place = pixel * 8;"},
                           {"layout(location = 1) " + qualifier + " in vec2 place;", body}));
    }

    Target samples = multisampled();
    const Corners all{{0, 0}, {0, 16}, {32, 0}};
};

TEST_F(Multisampling, CoversTheStandardLocations) {
    EXPECT_TRUE(limitsOf(device).standardSampleLocations);
    EXPECT_EQ(limitsOf(device).framebufferColorSampleCounts, 5U);

    EXPECT_EQ(samplesAfter(rectangle(0.25, 0, 2.5, 4), inked()), "11.1 1111 1.1. ....");
    EXPECT_EQ(samplesAfter(rectangle(0, 0.25, 2, 0.75), inked()), ".11. .11. .... ....");
    EXPECT_EQ(
        samplesAfter({{0, 0.25}, {3, 0.25}}, inked({.topology = VK_PRIMITIVE_TOPOLOGY_LINE_LIST})),
        "111. 111. 111. ....");
    EXPECT_EQ(samplesAfter({{1, 0.5}}, inked({.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST})),
              ".1.1 1.1. .... ....");
}

TEST_F(Multisampling, ResolvesToTheAverage) {
    EXPECT_EQ(drawn(rectangle(0.25, 0, 2.5, 1.25, 8)), "684..... 222..... ........ ........");

    const VkImageResolve region{{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                {1, 0, 0},
                                {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                {5, 2, 0},
                                {2, 2, 1}};
    Commands commands(device);
    samples.transition(commands, kGeneral, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
    picture.transition(commands, kGeneral, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
    vkCmdResolveImage(commands, samples, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, picture,
                      VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, 1, &region);
    picture.transition(commands, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, kGeneral);
    commands.run(queue);
    EXPECT_EQ(sketchOf(picture), "684..... 222..... .....84. .....22.");
}

TEST_F(Multisampling, ResolvesFloatsAlikeHoweverTheSamplesAreRotated) {
    const Target many = multisampled(VK_FORMAT_R32_SFLOAT);
    const Target inPass = sheet(VK_FORMAT_R32_SFLOAT);
    const Target byCommand = sheet(VK_FORMAT_R32_SFLOAT);
    const VkImageSubresourceLayers whole{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
    const VkImageResolve region{whole, {}, whole, {}, {8, 4, 1}};

    Drawing drawing(device);
    drawing.begin({.colors = {{.target = &many, .resolveTo = &inPass}}})
        .use({.fragment = R"(
            layout(location = 0) out float value;
            void main() { value = vec4(1e9, 3, -1e9, 5)[(gl_SampleID + int(gl_FragCoord.x)) % 4]; })"})
        .draw()
        .barrier();
    many.transition(drawing, kGeneral, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
    byCommand.transition(drawing, kGeneral, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
    vkCmdResolveImage(drawing, many, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, byCommand,
                      VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, 1, &region);
    byCommand.transition(drawing, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, kGeneral);
    drawing.run();

    EXPECT_EQ(inPass.read<float>(), std::vector(32, 2.0F));
    EXPECT_EQ(byCommand.read<float>(), std::vector(32, 2.0F));
}

TEST_F(Multisampling, HasMasks) {
    const VkSampleMask mask = 0b1011;
    const Corners part = rectangle(0.25, -9, 2.5, 90);

    EXPECT_EQ(samplesAfter(part, inked({.multisample = {.pSampleMask = &mask}})),
              "11.1 11.1 1... ....");
    EXPECT_EQ(samplesAfter(part, inked({}, {}, {.body = "gl_SampleMask[0] = 6;"})),
              ".1.. .11. ..1. ....");
    EXPECT_EQ(samplesAfter({{0.25, 0}, {0.25, 4}, {8, 0}},
                           inked({}, {}, {.body = "level = gl_SampleMaskIn[0];"})),
              "bb.b ffff ffff ffff");
}

TEST_F(Multisampling, TurnsAlphaIntoCoverage) {
    PipelineState state = inked({.multisample = {.alphaToCoverageEnable = VK_TRUE}});
    state.fragment = R"(
        layout(location = 0) flat in float ink;
        layout(location = 0) out vec4 color;
        void main() { color = vec4(vec3(4 * ink / 255), floor(gl_FragCoord.x) / 4); })";

    EXPECT_EQ(drawn(all, state), ".1234444 .1234444 .1234444 .1234444");
}

TEST_F(Multisampling, ShadesEachSampleWhenAsked) {
    const PipelineState perSample{
        .multisample = {.sampleShadingEnable = VK_TRUE, .minSampleShading = 1}};
    const std::string eighths = "level = mod(place.x, 8);";

    EXPECT_EQ(placesAfter(all, "", eighths), "4444 4444 4444 4444");
    EXPECT_EQ(placesAfter(all, "sample", eighths), "3715 3715 3715 3715");
    EXPECT_EQ(placesAfter(all, "", "level = fract(gl_FragCoord.y) * 8;", perSample),
              "1357 1357 1357 1357");
    EXPECT_EQ(placesAfter(all, "", "level = gl_SampleID + gl_SampleMaskIn[0];"),
              "136b 136b 136b 136b");
    EXPECT_EQ(placesAfter(all, "", "level = gl_SamplePosition.x * 8;"), "3715 3715 3715 3715");
}

TEST_F(Multisampling, InterpolatesWhereAsked) {
    EXPECT_EQ(
        placesAfter(all, "", "level = interpolateAtSample(place, int(gl_FragCoord.x) % 4).y;"),
        "1111 3333 5555 7777");
    EXPECT_EQ(placesAfter(all, "", "level = interpolateAtOffset(place, vec2(0.25, -0.375)).x;"),
              "6666 eeee mmmm uuuu");

    // A sample that is shaded alone is its own centroid.
    EXPECT_EQ(placesAfter(all, "sample", "level = interpolateAtCentroid(place).x;"),
              "3715 bf9d jnhl rvpt");

    // The first pixel's centre is outside, and a centroid must be inside.
    const Corners edge{{0.75, -9}, {0.75, 90}, {90, -9}};
    EXPECT_EQ(placesAfter(edge, "", "level = place.x > 6 ? 1 : 2;"), ".2.. 1111 1111 1111");
    EXPECT_EQ(placesAfter(edge, "centroid", "level = place.x >= 6 ? 1 : 2;"),
              ".1.. 1111 1111 1111");
    EXPECT_EQ(placesAfter(edge, "", "level = interpolateAtCentroid(place).x >= 6 ? 1 : 2;"),
              ".1.. 1111 1111 1111");
}

TEST_F(Multisampling, TestsDepthAtEachSample) {
    const Target depth = multisampled(VK_FORMAT_D32_SFLOAT);
    pass.depth = clearedDepth(depth, 1.5 / 8);

    EXPECT_EQ(samplesAfter({{0, 0, 1, 0}, {0, 16, 1, 0}, {8, 0, 1, 1}},
                           inked({.depthStencil = kNearestWins})),
              "1111 1.1. .... ....");
}

TEST_F(Multisampling, ResolvesDepthAndStencilInEveryOfferedMode) {
    VkPhysicalDeviceVulkan12Properties offered{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_PROPERTIES};
    VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2,
                                           &offered};
    vkGetPhysicalDeviceProperties2(device.physicalDevice(), &properties);
    EXPECT_NE(offered.supportedDepthResolveModes & offered.supportedStencilResolveModes & 1, 0U);

    // Depths 3, 7, 1 and 5 eighths. Stencil 5, 9, 2 and 5, by two draws with masks.
    const Target many = multisampled(kDepthStencil);
    const Target one = sheet(kDepthStencil);
    const float depths[] = {0.375, 0.5, 0.125, 0.875};
    const uint8_t stencils[] = {5, 0, 2, 9};

    for (uint32_t bit = 0; bit < 4; ++bit) {
        const auto mode = static_cast<VkResolveModeFlagBits>(1 << bit);
        const bool hasStencil = (offered.supportedStencilResolveModes & mode) != 0;
        if ((offered.supportedDepthResolveModes & mode) == 0) {
            continue;
        }

        Attachment resolved = clearedDepth(many, 1, 5);
        resolved.resolveTo = &one;
        resolved.resolveMode = mode;
        Drawing drawing(device);
        drawing.begin({.depth = resolved, .stencil = hasStencil ? resolved : Attachment{}});

        for (const auto& [mask, reference] : {std::pair{2U, 9U}, {4U, 2U}, {9U, 5U}}) {
            const VkStencilOpState replacing{.passOp = VK_STENCIL_OP_REPLACE,
                                             .compareOp = VK_COMPARE_OP_ALWAYS,
                                             .writeMask = 0xFF,
                                             .reference = reference};
            PipelineState state{.fragment = "void main() { gl_FragDepth = gl_SamplePosition.x; }",
                                .multisample = {.pSampleMask = &mask},
                                .depthStencil = kNearestWins,
                                .cache = cache};
            state.depthStencil.stencilTestEnable = hasStencil ? VK_TRUE : VK_FALSE;
            state.depthStencil.back = replacing;
            drawing.use(state).draw();
        }
        drawing.run();

        EXPECT_EQ(one.read<float>(), std::vector(32, depths[bit])) << mode;
        if (hasStencil) {
            EXPECT_EQ(one.read<uint8_t>({VK_IMAGE_ASPECT_STENCIL_BIT}),
                      std::vector(32, stencils[bit]))
                << mode;
        }
    }
}

TEST_F(Multisampling, ResolvesIntegersToSampleZeroAndSrgbLinearly) {
    const auto resolved = [&](VkFormat format, VkResolveModeFlagBits mode,
                              const std::string& fragment) {
        const Target many = multisampled(format);
        const Target one = sheet(format);
        Drawing(device)
            .begin({.colors = {{.target = &many, .resolveTo = &one, .resolveMode = mode}}})
            .use({.fragment = fragment})
            .draw()
            .run();
        return one.read()[9];
    };

    EXPECT_EQ(
        resolved(VK_FORMAT_R32_UINT, VK_RESOLVE_MODE_SAMPLE_ZERO_BIT,
                 "layout(location = 0) out uint n; void main() { n = 7 + 100 * gl_SampleID; }"),
        7U);
    EXPECT_EQ(
        resolved(VK_FORMAT_R8G8B8A8_SRGB, VK_RESOLVE_MODE_AVERAGE_BIT,
                 "layout(location = 0) out vec4 c; void main() { c = vec4(gl_SampleID == 2); }"),
        0x40898989U);
}

}  // namespace
}  // namespace baton::test
