// What happens to a fragment's colours on their way into the attachments.

#include "graphics.hpp"
#include "image_reference/texels.hpp"

namespace baton::test {
namespace {

using Blend = VkPipelineColorBlendAttachmentState;

constexpr const char* kTwoPushedColors = R"(
    layout(push_constant) uniform Colors { vec4 pushed[2]; };
    layout(location = 0, index = 0) out vec4 first;
    layout(location = 0, index = 1) out vec4 second;
    void main() { first = pushed[0]; second = pushed[1]; })";

// One output of a type such as "uvec4".
std::string pushedColor(const std::string& type = "vec4") {
    return "#define Color " + type + R"(
        layout(push_constant) uniform Pushed { Color pushed; };
        layout(location = 0) out Color color;
        void main() { color = pushed; })";
}

// These multiply and add exactly, even as halves.
constexpr Vec4 kSource{0.5, 0.25, 0.75, 0.375};
constexpr Vec4 kSecond{0.125, 0.625, 0.25, 0.875};
constexpr Vec4 kStored{0.75, 0.125, 0.375, 0.75};
constexpr Vec4 kConstant{0.25, 0.875, 0.625, 0.125};

float factorOf(VkBlendFactor factor, size_t channel) {
    const float saturated = channel == 3 ? 1 : std::min(kSource[3], 1 - kStored[3]);
    std::vector<float> factors{0, 1};

    for (const float value : {kSource[channel], kStored[channel], kSource[3], kStored[3],
                              kConstant[channel], kConstant[3]}) {
        factors.insert(factors.end(), {value, 1 - value});
    }
    factors.insert(factors.end(),
                   {saturated, kSecond[channel], 1 - kSecond[channel], kSecond[3], 1 - kSecond[3]});
    return factors.at(factor);
}

float blendedBy(VkBlendFactor ofSource, VkBlendFactor ofStored, VkBlendOp op, size_t channel) {
    const float source = kSource[channel] * factorOf(ofSource, channel);
    const float stored = kStored[channel] * factorOf(ofStored, channel);

    return std::array{source + stored, source - stored, stored - source,
                      std::min(kSource[channel], kStored[channel]),
                      std::max(kSource[channel], kStored[channel])}
        .at(op);
}

class Blending : public GraphicsTest {
protected:
    // One texel, after `pushed` has been drawn over `stored`.
    template <typename Texel, typename Pushed>
    Texel over(VkFormat format, Texel stored, const Pushed& pushed, PipelineState state) const {
        const Target target(device, {.format = format, .width = 1, .height = 1});

        state.cache = cache;
        target.write(std::vector{stored});
        Drawing(device).begin({.colors = {{&target, kLoad}}}).use(state).push(pushed).draw().run();
        return target.read<Texel>()[0];
    }
};

// Each factor takes each of the four places once.
TEST_F(Blending, HasEveryFactorAndOperation) {
    for (uint32_t i = 0; i < 19 + 10; ++i) {
        const auto factor = [&](uint32_t place) {
            return static_cast<VkBlendFactor>((i + 5 * place) % 19);
        };
        const auto op = [&](uint32_t place) {
            return static_cast<VkBlendOp>((i + place) % (i < 19 ? 3 : 5));
        };
        const Blend blend{VK_TRUE,   factor(0), factor(1), op(0),
                          factor(2), factor(3), op(1),     kAllChannels};

        PipelineState state{.fragment = kTwoPushedColors, .blends = {blend}};
        std::ranges::copy(kConstant, state.blending.blendConstants);

        const Vec4 expected{
            blendedBy(factor(0), factor(1), op(0), 0), blendedBy(factor(0), factor(1), op(0), 1),
            blendedBy(factor(0), factor(1), op(0), 2), blendedBy(factor(2), factor(3), op(1), 3)};
        EXPECT_EQ(over(kFloats, kStored, std::array{kSource, kSecond}, state), expected) << i;
    }
}

TEST_F(Blending, ClampsForNormalisedFormatsOnly) {
    const PipelineState adding{.fragment = pushedColor(), .blends = {kAdding}};
    const Vec4 wild{-3, 2, 0.2, -0.2};

    EXPECT_EQ(over(kRgba8, 0x40404040U, wild, adding), 0x4073FF40U);
    EXPECT_EQ(over(kFloats, Vec4{1, 1, 0, 0}, wild, adding), (Vec4{-2, 3, 0.2, -0.2}));
}

// The conformance suite demands this, though the specification's words would clamp the factor.
TEST_F(Blending, LetsOneMinusASignedValueReachTwo) {
    Blend blend = kAdding;
    blend.srcColorBlendFactor = VK_BLEND_FACTOR_ZERO;
    blend.dstColorBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_COLOR;

    EXPECT_EQ(over<uint16_t>(VK_FORMAT_R8G8_SNORM, 0x2020, Vec4{-1, 0.5, 0, 0},
                             {.fragment = pushedColor(), .blends = {blend}}),
              0x1040);
}

TEST_F(Blending, IsLinearInAnSrgbTarget) {
    const PipelineState state{.fragment = pushedColor(), .blends = {kOver}};

    // A quarter of white over black is 0.25, which is 137 in sRGB. Alpha is not encoded.
    EXPECT_EQ(over(VK_FORMAT_R8G8B8A8_SRGB, 0x00FF0000U, Vec4{1, 0, 0, 0.25}, state), 0x40E10089U);
    EXPECT_EQ(over(VK_FORMAT_B8G8R8A8_SRGB, 0x80C90A4DU, Vec4{1, 1, 1, 0}, state), 0x80C90A4DU);
}

TEST_F(Blending, TakesAMissingAlphaForOne) {
    Blend blend = kAdding;
    blend.srcColorBlendFactor = VK_BLEND_FACTOR_DST_ALPHA;

    EXPECT_EQ(over<uint16_t>(VK_FORMAT_R8G8_UNORM, 0x0102, Vec4{0.2, 0.4, 0, 0},
                             {.fragment = pushedColor(), .blends = {blend}}),
              0x6735);
}

TEST_F(Blending, KeepsMaskedChannels) {
    const PipelineState redAndAlpha{.fragment = pushedColor(), .blends = {{.colorWriteMask = 9}}};
    const Vec4 white{1, 1, 1, 1};

    EXPECT_EQ(over(kRgba8, 0x12345678U, white, redAndAlpha), 0xFF3456FFU);
    EXPECT_EQ(over(VK_FORMAT_B8G8R8A8_UNORM, 0x12345678U, white, redAndAlpha), 0xFFFF5678U);
    EXPECT_EQ(over(VK_FORMAT_A2B10G10R10_UNORM_PACK32, 0x12345678U, white, redAndAlpha),
              0xD23457FFU);
    EXPECT_EQ(over<uint16_t>(VK_FORMAT_R5G6B5_UNORM_PACK16, 0x1234, white, redAndAlpha), 0xFA34);
}

// With these operands, an operation's number is its truth table.
TEST_F(Blending, HasEveryLogicOperation) {
    for (uint32_t op = 0; op < 16; ++op) {
        PipelineState state{
            .fragment = pushedColor("uvec4"),
            .blending = {.logicOpEnable = VK_TRUE, .logicOp = static_cast<VkLogicOp>(op)}};
        EXPECT_EQ(over(VK_FORMAT_R32_UINT, 0x55555555U, ValueBits{0x33333333}, state),
                  op * 0x11111111)
            << op;

        state.fragment = pushedColor();
        EXPECT_EQ(over(kRgba8, 0x55555555U, Vec4{0.2, 0.2, 0.2, 0.2}, state), op * 0x11111111)
            << op;
    }
}

TEST_F(Blending, LogicLeavesFloatsAloneAndTurnsBlendingOff) {
    const PipelineState state{.fragment = pushedColor(),
                              .blends = {kAdding},
                              .blending = {.logicOpEnable = VK_TRUE, .logicOp = VK_LOGIC_OP_XOR}};

    EXPECT_EQ(over(kFloats, kStored, kSource, state), kSource);
}

TEST_F(Blending, IsSeparateForEachOfEightAttachments) {
    std::vector<Target> targets;
    targets.reserve(8);
    PipelineState state{.fragment = R"(
        layout(location = 0) out vec4 low[5];
        layout(location = 6) out vec4 high[2];
        void main() {
            for (int i = 0; i < 5; ++i) low[i] = vec4(i + 1) / 255;
            high = vec4[](vec4(7) / 255, vec4(8) / 255);
        })"};

    pass.colors.clear();
    for (int i = 0; i < 8; ++i) {
        targets.push_back(sheet());
        pass.colors.push_back(
            {.target = i == 5 ? nullptr : &targets.back(), .clear = inkLevel(10)});
        state.blends.push_back(
            i % 2 == 0 ? kAdding : Blend{.colorWriteMask = i == 3 || i == 5 ? 0 : kAllChannels});
    }
    Drawing(device).begin(pass).use(state).draw().run();

    std::string firstPixels;
    for (const int i : {0, 1, 2, 3, 4, 6, 7}) {
        firstPixels += sketchOf(targets[i])[0];
    }
    EXPECT_EQ(firstPixels, "b2dafh8");
}

// What is read from a random texel must draw that texel, with and without blending.
TEST_F(Blending, WritesEveryRenderableFormat) {
    constexpr Blend kReplacing{VK_TRUE,         VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ZERO,
                               VK_BLEND_OP_ADD, VK_BLEND_FACTOR_ONE, VK_BLEND_FACTOR_ZERO,
                               VK_BLEND_OP_ADD, kAllChannels};
    Random random(2);
    size_t formatCount = 0;

    for (const format::FormatInfo& format : format::supportedFormats()) {
        VkFormatProperties properties;
        vkGetPhysicalDeviceFormatProperties(device.physicalDevice(), format.format, &properties);
        if ((properties.optimalTilingFeatures & VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT) == 0) {
            continue;
        }

        const bool blends =
            (properties.optimalTilingFeatures & VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BLEND_BIT) != 0;
        const std::string prefix = !format.isInteger()                       ? ""
                                   : format.numeric == format::Numeric::Uint ? "u"
                                                                             : "i";
        const Bytes texels = randomTexels(random, format, 2);
        const Value values[] = {decodeTexel(format, texels.data()),
                                decodeTexel(format, &texels[format.blockBytes])};

        const Target target(device, {.format = format.format, .width = 5, .height = 1});
        const Buffer result(device, 5 * format.blockBytes);
        PipelineState state{.fragment = pushedColor(prefix + "vec4"), .cache = cache};
        Drawing drawing(device);
        drawing.begin({.colors = {{&target}}}).use(state).push(toBits(format, values[0])).draw();

        state.scissors = {{{1, 0}, {3, 1}}};
        state.blends.assign(blends ? 1 : 0, kReplacing);
        drawing.use(state).push(toBits(format, values[1])).draw().endPass();
        target.copyTo(drawing, result);
        drawing.run();

        for (uint32_t x = 0; x < 5; ++x) {
            EXPECT_EQ(decodeTexel(format, &result.as<std::byte>()[x * format.blockBytes]),
                      values[x >= 1 && x <= 3 ? 1 : 0])
                << format.name << " at " << x;
        }
        ++formatCount;
    }
    EXPECT_GE(formatCount, 50U);
}

}  // namespace
}  // namespace baton::test
