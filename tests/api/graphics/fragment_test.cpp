// What shaders can do between the vertex and the pixel.

#include "graphics.hpp"

namespace baton::test {
namespace {

constexpr const char* kFragmentExtensions = R"(
    #extension GL_EXT_demote_to_helper_invocation : require
    #extension GL_KHR_shader_subgroup_arithmetic : require
    #extension GL_KHR_shader_subgroup_quad : require
)";

struct FragmentCase {
    const char* body;
    const char* expected;
};

class Fragments : public GraphicsTest {
protected:
    // Each body sets `level`. It has the pixel's whole coordinates in x and y.
    void expectEach(const Corners& corners, const std::vector<FragmentCase>& cases,
                    const std::string& declarations = "",
                    const std::vector<Bound>& contents = {}) const {
        for (const FragmentCase& each : cases) {
            const Extra fragment{
                kFragmentExtensions + declarations,
                std::string("float x = floor(gl_FragCoord.x), y = floor(gl_FragCoord.y);") +
                    each.body};
            EXPECT_EQ(drawn(corners, inked({}, {}, fragment), contents), each.expected)
                << each.body;
        }
    }

    const Corners everywhere{{0, 0}, {0, 16}, {32, 0}};
    const Corners onePixel{{3, 1}, {3, 2.5}, {4.5, 1}};
};

TEST_F(Fragments, KnowTheirPlaceAndFacing) {
    expectEach(joined({rectangle(0, 0, 4, 4, 1, 0.25), rectangle(8, 0, 4, 4, 1, 0.75)}),
               {{"level = gl_FragCoord.x * 2 + gl_FragCoord.y * 2;",
                 "2468aceg 468acegi 68acegik 8acegikm"},
                {"level = gl_FragCoord.z * 4 + (gl_FrontFacing ? 0 : 4);",
                 "11117777 11117777 11117777 11117777"}});
}

TEST_F(Fragments, HaveDerivatives) {
    expectEach(everywhere,
               {{"level = dFdxFine(x * x + x * y);", "115599dd 2266aaee 3377bbff 4488ccgg"},
                {"level = dFdyFine(x * y + y * y);", "12345678 12345678 56789abc 56789abc"},
                {"level = fwidthCoarse(3 * x - 4 * y) + dFdx(ink);",
                 "77777777 77777777 77777777 77777777"},
                {"level = 0; for (int i = 0; i <= int(x) / 2; ++i) level += dFdx(x * (i + 1));",
                 "113366aa 113366aa 113366aa 113366aa"},
                {"if (int(x) % 2 == 1) demote; level = dFdx(x * x);",
                 "1.5.9.d. 1.5.9.d. 1.5.9.d. 1.5.9.d."}});
}

TEST_F(Fragments, HaveHelpersAroundALonePixel) {
    expectEach(onePixel,
               {{"level = dFdx(3 * x) + dFdy(2 * y);", "........ ...5.... ........ ........"},
                {"float helps = float(gl_HelperInvocation); level = 4 + dFdxFine(helps) + "
                 "dFdyFine(helps);",
                 "........ ...2.... ........ ........"}});
}

TEST_F(Fragments, CanBeDiscardedOrDemoted) {
    expectEach(everywhere,
               {{"for (int i = 0; i < 8; ++i) { if (i == x + y && i > 4) discard; level += 1; }",
                 "99999... 9999...9 999...99 99...999"}});
    expectEach(
        {{0, 0}, {0, 4}, {8, 0}},
        {{"if (x == 0) demote; level += -dFdx(float(helperInvocationEXT())) * float(x + y < 3);",
          ".211111. .2111... .11..... ........"}});
}

TEST_F(Fragments, TalkWithinQuadsAndSubgroups) {
    expectEach(
        everywhere,
        {{"level = subgroupQuadSwapHorizontal(x) + 8 * subgroupQuadSwapVertical(y);",
          "98badcfe 1.325476 porqtsvu hgjilknm"},
         {"level = subgroupQuadBroadcast(x + y, 3);", "22446688 22446688 446688aa 446688aa"}});

    // However pixels are grouped, each is counted in exactly one subgroup.
    const Buffer counts(device, 4, kDrawUsage);
    expectEach(everywhere,
               {{"uint sum = subgroupAdd(1); if (subgroupElect()) atomicAdd(count, sum);",
                 "11111111 11111111 11111111 11111111"}},
               "layout(binding = 0) buffer Counts { uint count; };", {{kStorage, counts}});
    EXPECT_EQ(counts.words()[0], 32U);
}

TEST_F(Fragments, StoreOnlyWhileTheyAreAlive) {
    const Buffer words(device, 33 * 4, kDrawUsage);
    const Target image = sheet(VK_FORMAT_R32_UINT, VK_IMAGE_USAGE_STORAGE_BIT);
    image.write(Words(32));

    expectEach(
        joined({onePixel, rectangle(5, 0, 8, 4)}),
        {{R"(
            level = dFdx(x);
            marks[int(8 * y + x)] = 1;
            if (y == 0) demote;
            if (y == 3) discard;
            atomicAdd(count, 1);
            imageAtomicAdd(image, ivec2(x, y), 2);
            marks[int(8 * y + x)] = 3;)",
          "........ ...1.111 .....111 ........"}},
        R"(layout(binding = 0) buffer Marks { uint marks[32]; uint count; };
                  layout(binding = 1, r32ui) uniform uimage2D image;)",
        {{kStorage, words}, {.type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, .view = image.view()}});

    EXPECT_EQ(sketchOf(Words(words.words().begin(), words.words().end())),
              ".....111 ...3.333 .....333 .....111 7");
    EXPECT_EQ(sketchOf(image.read()), "........ ...2.222 .....222 ........");
}

TEST_F(Fragments, ThatFailTheDepthTestStoreUnlessItIsEarly) {
    const Target depth = sheet(VK_FORMAT_D16_UNORM);
    pass.depth = clearedDepth(depth, 0.5);

    const auto countWith = [&](const std::string& mode) {
        const Buffer counter(device, 4, kDrawUsage);
        drawn(joined({rectangle(0, 0, 2, 4, 1, 0.25), rectangle(2, 0, 8, 4, 1, 0.75)}),
              inked({.depthStencil = kNearestWins}, {},
                    {mode + "layout(binding = 0) buffer Counter { uint count; };",
                     "atomicAdd(count, 1);"}),
              {{kStorage, counter}});
        return counter.words()[0];
    };

    EXPECT_EQ(countWith(""), 32U);
    EXPECT_EQ(countWith("layout(early_fragment_tests) in;"), 8U);
}

TEST_F(Fragments, TakeAStoredNegativeZeroForZero) {
    const Target depth = sheet(VK_FORMAT_D32_SFLOAT);
    PipelineState state = inked({.depthStencil = kNearestWins});

    depth.write(std::vector(32, -0.0F));
    pass.depth = {&depth, kLoad};
    state.depthStencil.depthCompareOp = VK_COMPARE_OP_EQUAL;
    EXPECT_EQ(drawn(rectangle(0, 0, 2, 4, 1, 0), state), "11...... 11...... 11...... 11......");
}

TEST_F(Fragments, ChooseALevelOfDetail) {
    const Target texture(
        device, {.width = 64, .height = 64, .levels = 7, .moreUsage = VK_IMAGE_USAGE_SAMPLED_BIT});
    for (uint32_t level = 0; level < 7; ++level) {
        texture.write(Words(4096 >> 2 * level, 4 * level), {.level = level});
    }
    const auto view = device.create(vkCreateImageView, vkDestroyImageView, texture.viewInfo());
    const auto sampler = makeSampler(device, VK_FILTER_LINEAR);

    const std::vector<FragmentCase> cases{
        {"level = 255 * texture(levels, vec2(x, y) / 16).r;",
         "........ ...8.... ........ ........"},
        {"level = 255 * texture(levels, vec2(y / 64, x / 8)).r;",
         "........ ...c.... ........ ........"},
        {"level = 255 * texture(levels, vec2(x, y) / 32, 1.5).r;",
         "........ ...a.... ........ ........"},
        {"level = 255 * textureProj(levels, vec3(x, y, 4)).r;",
         "........ ...g.... ........ ........"},
        {"level = textureQueryLod(levels, vec2(x, y) / 2).y;",
         "........ ...5.... ........ ........"},
    };
    const std::vector<Bound> contents{{.type = kSampled, .view = view, .sampler = sampler}};
    const std::string declaration = "layout(binding = 0) uniform sampler2D levels;";

    expectEach(onePixel, cases, declaration, contents);
    expectEach(everywhere,
               {{"level = 255 * texture(levels, vec2(x, y) * (1 << int(x) / 2) / 64).r;",
                 "..4488cc ..4488cc ..4488cc ..4488cc"}},
               declaration, contents);

    // Eight texels by one: anisotropic filtering stays in level 0.
    const auto sharp = makeSampler(device, VK_FILTER_LINEAR, 16);
    expectEach(everywhere,
               {{"level += 255 * texture(levels, vec2(x / 8, y / 64)).r;",
                 "11111111 11111111 11111111 11111111"}},
               declaration, {{.type = kSampled, .view = view, .sampler = sharp}});
}

using Varyings = GraphicsTest;

TEST_F(Varyings, AreInterpolatedWithAndWithoutPerspective) {
    const Target values = sheet(kFloats);
    Drawing(device)
        .begin({.colors = {{&values}}})
        .use({.vertex = R"(
                  layout(location = 0) out float curved;
                  layout(location = 1) noperspective out float straight;
                  layout(location = 1, component = 1) noperspective out float beside;
                  void main() {
                      vec2 corner = vec2(gl_VertexIndex == 1, gl_VertexIndex == 2);
                      curved = straight = corner.x;
                      beside = corner.y;
                      gl_Position = vec4(corner * 4 - 1, 0, 1) * (1 + 3 * corner.x);
                  })",
              .fragment = R"(
                  layout(location = 0) in float curved;
                  layout(location = 1) noperspective in float straight;
                  layout(location = 1, component = 1) noperspective in float beside;
                  layout(location = 0) out vec4 values;
                  void main() { values = vec4(curved, straight, beside, gl_FragCoord.w); })"})
        .draw()
        .run();

    const auto pixels = values.read<Vec4>();
    for (size_t i = 0; i < pixels.size(); ++i) {
        const size_t row = i / 8;
        const double share = (static_cast<double>(i % 8) + 0.5) / 16;
        const double inverseW = 1 - share + share / 4;
        const double expected[] = {share / 4 / inverseW, share,
                                   (static_cast<double>(row) + 0.5) / 8, inverseW};
        for (size_t part = 0; part < 4; ++part) {
            EXPECT_NEAR(pixels[i][part], expected[part], 1e-6)
                << "pixel " << i << ", part " << part;
        }
    }
}

TEST_F(Varyings, FillAllOf128Components) {
    EXPECT_GE(limitsOf(device).maxVertexOutputComponents, 128U);
    EXPECT_GE(limitsOf(device).maxFragmentInputComponents, 128U);

    // The position takes four.
    Drawing(device)
        .begin(pass)
        .use({.vertex = R"(
                  out gl_PerVertex { vec4 gl_Position; };
                  layout(location = 0) out Smooth { vec4 smoothly[16]; };
                  layout(location = 16) flat out ivec4 flatly[15];
                  void main() {
                      for (int i = 0; i < 16; ++i) smoothly[i] = 4 * i + vec4(0, 1, 2, 3);
                      for (int i = 0; i < 15; ++i) flatly[i] = 0x7F800001 + 4 * i + ivec4(0, 1, 2, 3) + gl_VertexIndex;
                      gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
                  })",
              .fragment = R"(
                  layout(location = 0) in Smooth { vec4 smoothly[16]; };
                  layout(location = 16) flat in ivec4 flatly[15];
                  layout(location = 0) out vec4 color;
                  void main() {
                      int right = 0;
                      for (int i = 0; i < 16; ++i) right += int(round(smoothly[i]) == 4 * i + vec4(0, 1, 2, 3));
                      for (int i = 0; i < 15; ++i) right += int(flatly[i] == 0x7F800001 + 4 * i + ivec4(0, 1, 2, 3));
                      color = vec4(right / 255.0);
                  })"})
        .draw()
        .run();
    EXPECT_EQ(sketchOf(picture), "vvvvvvvv vvvvvvvv vvvvvvvv vvvvvvvv");
}

using VertexStage = GraphicsTest;

TEST_F(VertexStage, HasSubgroupsAtomicsTexturesAndConstants) {
    const Target texture = sheet(kRgba8, VK_IMAGE_USAGE_SAMPLED_BIT);
    const auto sampler = makeSampler(device, VK_FILTER_NEAREST);
    const Buffer seen(device, 4, kDrawUsage);
    const float constant = 3;
    const VkSpecializationMapEntry entry{7, 0, 4};
    const VkSpecializationInfo constants{1, &entry, 4, &constant};
    texture.write(Words(32, 4));

    const std::string declaration = "layout(constant_id = 7) const float kFactor = 1;";
    const Extra vertex{
        "#extension GL_KHR_shader_subgroup_arithmetic : require\n" + declaration + R"(
        layout(binding = 0) buffer Seen { uint seen; };
        layout(binding = 1) uniform sampler2D inks;)",
        R"(
        uint together = subgroupOr(1 << gl_VertexIndex);
        if (subgroupElect()) atomicOr(seen, together);
        ink = round(255 * textureLod(inks, pixel, 0).r) + kFactor;)"};

    EXPECT_EQ(
        drawn(rectangle(0, 0, 2, 1),
              inked({.specialization = &constants}, vertex, {declaration, "level *= kFactor;"}),
              {{kStorage, seen}, {.type = kSampled, .view = texture.view(), .sampler = sampler}}),
        "ll...... ........ ........ ........");
    EXPECT_EQ(seen.words()[0], 0x3FU);
}

}  // namespace
}  // namespace baton::test
