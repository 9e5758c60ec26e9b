// People keep golden images, so a picture must not depend on how Baton happened to run.

#include <deque>
#include <set>

#include "graphics.hpp"

namespace baton::test {
namespace {

// Random overlapping primitives of every size, some clipped and some behind the eye.
constexpr const char* kScatteredVertices = R"(
    layout(location = 0) out vec2 uv;
    layout(location = 1) centroid out vec4 tint;
    vec4 random(uint seed) {
        uvec4 bits = (seed + uvec4(1, 2, 3, 4) * 77777) * 2654435761u;
        return vec4((bits ^ bits >> 15) * 2246822519u >> 8) / (1 << 23) - 1;
    }
    void main() {
        vec4 centre = random(gl_VertexIndex / 3 + 900000), own = random(gl_VertexIndex);
        float size = gl_VertexIndex / 3 % 97 == 0 ? 1.5 : 0.01 + 0.1 * centre.w * centre.w;
        uv = own.xy * centre.z;
        tint = own * 0.5 + 0.5;
        gl_Position = vec4(centre.xy, centre.z * 0.5 + 0.5, 1) + size * own;
        gl_PointSize = 3 + 2 * own.x;
    })";

constexpr const char* kBusyFragments = R"(
    layout(binding = 0) uniform sampler2D noise;
    layout(location = 0) in vec2 uv;
    layout(location = 1) centroid in vec4 tint;
    layout(location = 0) out vec4 color;
    layout(location = 1) out vec4 exact;
    void main() {
        vec4 texel = texture(noise, uv);
        float slope = fwidth(tint.x);
        if (texel.a < 0.2) discard;
        color = texel * tint + pow(abs(sin(9 * uv.x)), 2.2) * normalize(tint + slope) * 0.3;
        exact = vec4(gl_FragCoord.zw, slope, inversesqrt(tint.y + 1) + texel.r);
    })";

// Its loop waits for its own results, so it runs several vectors of lanes side by side. That stops
// if isWanted(), which the test appends, can see the subgroup.
constexpr const char* kMarchingFragments = R"(
    #extension GL_KHR_shader_subgroup_basic : require
    layout(binding = 0) uniform sampler2D noise;
    layout(location = 0) in vec2 uv;
    layout(location = 1) centroid in vec4 tint;
    layout(location = 0) out vec4 color;
    layout(location = 1) out vec4 exact;
    bool isWanted();
    float root(float x) { return sqrt(sqrt(x + 1) + x); }
    void main() {
        vec4 texel = texture(noise, uv);
        float x = fwidth(tint.x);
        if (texel.a < 0.2 || !isWanted()) discard;
        for (float left = 5 * texel.g; left > 0; left -= 1) {
            x = root(root(root(root(x + textureLod(noise, uv + x, 0).r))));
            if (fract(99 * x) < 0.05) discard;
        }
        color = texel * tint;
        exact = vec4(gl_FragCoord.zw, x, texel.r);
    })";

class Frame {
public:
    Frame(const Device& device, VkSampleCountFlagBits samples, VkPipelineCache cache,
          const std::string& fragment)
        : color_(device, sized(VK_FORMAT_R8G8B8A8_SRGB, samples)),
          exact_(device, sized(kFloats, samples)),
          depth_(device, sized(VK_FORMAT_D32_SFLOAT, samples)),
          resolvedColor_(device, sized(VK_FORMAT_R8G8B8A8_SRGB)),
          resolvedExact_(device, sized(kFloats)),
          noise_(device,
                 {.width = 32, .height = 32, .levels = 6, .moreUsage = VK_IMAGE_USAGE_SAMPLED_BIT}),
          view_(device.create(vkCreateImageView, vkDestroyImageView, noise_.viewInfo())),
          sampler_(makeSampler(device, VK_FILTER_LINEAR, samples == kFourSamples ? 4 : 1)),
          drawing_(device, {{.type = kSampled, .view = view_, .sampler = sampler_}}) {
        fillNoise();

        Pass pass{.colors = {{&color_}, {&exact_}}, .depth = clearedDepth(depth_)};
        if (samples == kFourSamples) {
            pass.colors[0].resolveTo = &resolvedColor_;
            pass.colors[1].resolveTo = &resolvedExact_;
        }
        drawing_.begin(pass);

        PipelineState state{.vertex = kScatteredVertices,
                            .fragment = fragment,
                            .depthStencil = kNearestWins,
                            .cache = cache};
        drawing_.use(state).draw(6000);

        state.depthStencil.depthWriteEnable = VK_FALSE;
        state.blends = {kOver, kAdding};
        drawing_.use(state).draw(6000, 1, 6000);
        for (const auto topology :
             {VK_PRIMITIVE_TOPOLOGY_LINE_LIST, VK_PRIMITIVE_TOPOLOGY_POINT_LIST}) {
            state.topology = topology;
            drawing_.use(state).draw(600, 1, 12000);
        }
        drawing_.finish();
    }

    VkCommandBuffer commands() const { return drawing_; }

    Words bits() const {
        const bool isResolved = color_.info().samples == kFourSamples;
        Words all = (isResolved ? resolvedColor_ : color_).read();

        const auto exact = (isResolved ? resolvedExact_ : exact_).read<std::array<uint32_t, 4>>();
        all.insert(all.end(), exact.front().data(), exact.front().data() + 4 * exact.size());
        return all;
    }

private:
    // Several tiles each way, and a whole number of none.
    static TargetInfo sized(VkFormat format,
                            VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT) {
        return {.format = format, .width = 213, .height = 141, .samples = samples};
    }

    void fillNoise() const {
        uint32_t state = 1;
        for (uint32_t level = 0; level < 6; ++level) {
            Words texels(1024 >> 2 * level);
            std::ranges::generate(texels, [&] { return state = state * 1664525 + 1013904223; });
            noise_.write(texels, {.level = level});
        }
    }

    Target color_;
    Target exact_;
    Target depth_;
    Target resolvedColor_;
    Target resolvedExact_;
    Target noise_;
    Owned<VkImageView> view_;
    Owned<VkSampler> sampler_;
    Drawing drawing_;
};

testing::AssertionResult areSame(const Words& first, const Words& second) {
    const auto [ours, theirs] = std::ranges::mismatch(first, second);
    if (ours == first.end()) {
        return testing::AssertionSuccess();
    }
    return testing::AssertionFailure()
           << "word " << ours - first.begin() << " is " << *ours << " and " << *theirs;
}

class SameBits : public testing::TestWithParam<VkSampleCountFlagBits> {
protected:
    // Of the frame on each of the first queues, all at once.
    static std::vector<Words> framesUnder(const std::vector<Variable>& settings,
                                          size_t queueCount = 1,
                                          const std::string& fragment = kBusyFragments) {
        const Device device({.settings = settings});
        const auto cache = makeCache(device);
        const Timeline gate(device);

        std::deque<Frame> frames;
        while (frames.size() < queueCount) {
            frames.emplace_back(device, GetParam(), cache, fragment);
        }
        for (size_t i = 0; i < queueCount; ++i) {
            device.queue(i).submit({.waits = {gate.at(1)}, .commands = {frames[i].commands()}});
        }
        gate.signal(1);
        device.waitIdle();

        std::vector<Words> all(queueCount);
        std::ranges::transform(frames, all.begin(), &Frame::bits);
        return all;
    }

    const Words golden = framesUnder(
        {{"BATON_THREADS", "1"}, {"BATON_SCHEDULE", "eager"}, {"BATON_VECTOR_WIDTH", "16"}})[0];
};

INSTANTIATE_TEST_SUITE_P(Samples, SameBits, testing::Values(VK_SAMPLE_COUNT_1_BIT, kFourSamples));

TEST_P(SameBits, UnderEverySetting) {
    SKIP_IF(underValidation() || underSchedule(), "once is enough");
    EXPECT_GT(std::set(golden.begin(), golden.begin() + 20'000).size(), 5000U);

    const Variable settings[] = {{"BATON_THREADS", "2"},
                                 {"BATON_THREADS", "7"},
                                 {"BATON_VECTOR_WIDTH", "8"},
                                 {"BATON_SCHEDULE", "random:5"},
                                 {"BATON_ALL_VARYING", "on"}};
    for (const Variable& setting : settings) {
        EXPECT_TRUE(areSame(framesUnder({{"BATON_VECTOR_WIDTH", "16"}, setting})[0], golden))
            << setting.name << "=" << setting.value;
    }
}

TEST_P(SameBits, WithOneVectorOfLanesOrSeveral) {
    SKIP_IF(underValidation() || underSchedule(), "once is enough");
    const auto frameOf = [](const char* width, const std::string& condition) {
        return framesUnder(
            {{"BATON_VECTOR_WIDTH", width}}, 1,
            kMarchingFragments + ("bool isWanted() { return " + condition + "; }"))[0];
    };

    const Words plain = frameOf("16", "gl_SubgroupSize != 0");
    EXPECT_GT(std::set(plain.begin(), plain.begin() + 20'000).size(), 5000U);
    EXPECT_TRUE(areSame(frameOf("16", "true"), plain));
    EXPECT_TRUE(areSame(frameOf("8", "true"), plain));
}

TEST_P(SameBits, OnFourQueuesAtOnce) {
    for (const Words& frame :
         framesUnder({{"BATON_THREADS", "3"}, {"BATON_VECTOR_WIDTH", "16"}}, 4)) {
        EXPECT_TRUE(areSame(frame, golden));
    }
}

}  // namespace
}  // namespace baton::test
