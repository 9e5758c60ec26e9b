// The drawing rows, on whichever Vulkan driver the loader finds first.

#include "bench/harness/gpu.hpp"
#include "bench/harness/machine.hpp"
#include "bench/harness/row.hpp"
#include "bench/scenes/props.hpp"
#include "bench/scenes/scenes.hpp"

namespace baton::bench {
namespace {

constexpr uint32_t kSmallSize = 64;

class WholeFrame : public Workload {
public:
    explicit WholeFrame(const Scene& scene) {
        scene.record(studio_);
        studio_.finishRecording();

        // The peers compile during the first frame. Its memory includes the targets' first use.
        const double beforeBytes = statusBytes("VmRSS");
        resetPeakResident();
        studio_.runFrame();
        peakBytes_ = statusBytes("VmHWM") - beforeBytes;
    }

    void run(benchmark::State& state) override {
        studio_.spoil();
        for (auto _ : state) {
            studio_.runFrame();
        }
        state.counters["peak_bytes"] = peakBytes_;
        studio_.savePicture();
    }

private:
    Studio studio_;
    double peakBytes_ = 0;
};

// What a unit test does: it draws a little, reads it back and looks at it.
class OneQuad : public Workload {
public:
    OneQuad() {
        test::Drawing& frame = studio_.frame();

        frame.begin({.colors = {{&studio_.picture()}}})
            .use({.vertex = shaderText("quad.vert"),
                  .fragment = shaderText("dot.frag"),
                  .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP})
            .draw(4)
            .endPass();
        studio_.picture().copyTo(frame, texels_);
        studio_.finishRecording();
        studio_.runFrame();
    }

    void run(benchmark::State& state) override {
        uint32_t& centre = texels_.words()[kSmallSize / 2 * (kSmallSize + 1)];

        studio_.spoil();
        for (auto _ : state) {
            centre = 0;
            studio_.runFrame();
            expect(centre >> 24 == 0xFF, "the quad was not read back");
        }
        studio_.savePicture();
    }

private:
    Studio studio_{kSmallSize, kSmallSize};
    test::Buffer texels_{studio_.device(), kSmallSize* kSmallSize * sizeof(uint32_t)};
};

// A small lit frame, with everything ready but its pipeline.
class FirstFrame {
public:
    FirstFrame()
        : toruses_(studio_, 16, 8, {{{0, 0, -3, 1}, {0, 0, 0, 1}}}),
          depth_(studio_.screen(VK_FORMAT_D32_SFLOAT)),
          frame_(studio_.frame({studio_.sampled(tileTexture(studio_, 64), VK_FILTER_LINEAR)})) {
        test::compiledOnce(state_.vertex, test::GlslStage::Vertex);
        test::compiledOnce(state_.fragment, test::GlslStage::Fragment);
    }

    Studio& studio() { return studio_; }

    VkPipelineCache useCache(const std::vector<char>& data) {
        state_.cache = studio_.keep(
            studio_.device().create(vkCreatePipelineCache, vkDestroyPipelineCache,
                                    {.sType = VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO,
                                     .initialDataSize = data.size(),
                                     .pInitialData = data.data()}));
        return state_.cache;
    }

    void compileAndDraw() {
        frame_.begin({.colors = {{&studio_.picture()}}, .depth = test::clearedDepth(depth_)});
        toruses_.draw(frame_.use(state_));
        studio_.finishRecording();
        studio_.runFrame();
    }

private:
    Studio studio_{kSmallSize, kSmallSize};
    Toruses toruses_;
    const test::Target& depth_;
    test::Drawing& frame_;
    test::PipelineState state_ = Toruses::state(shaderText("lit.frag"));
};

std::vector<char> compileFrameToCache() {
    FirstFrame frame;
    VkPipelineCache cache = frame.useCache({});

    frame.compileAndDraw();
    return pipelineCacheData(frame.studio().device(), cache);
}

enum class Warmth { Cold, AfterAnotherPipeline, FromCache };

// Meaningful only as the first row of its process.
class FirstPixel : public Workload {
public:
    explicit FirstPixel(Warmth warmth)
        : cacheData_(warmth == Warmth::FromCache ? computeInChild(compileFrameToCache)
                                                 : std::vector<char>()) {
        if (warmth == Warmth::AfterAnotherPipeline) {
            const Studio& studio = frame_.studio();
            test::Drawing(studio.device())
                .begin({.colors = {{&studio.picture()}}})
                .use({})
                .draw()
                .run();
        }
    }

    void run(benchmark::State& state) override {
        for (auto _ : state) {
            const Stopwatch stopwatch;
            if (!cacheData_.empty()) {
                frame_.useCache(cacheData_);
            }
            frame_.compileAndDraw();
            state.SetIterationTime(stopwatch.seconds());
        }
        frame_.studio().savePicture();
    }

private:
    std::vector<char> cacheData_;
    FirstFrame frame_;
};

void addFirstPixelRow(const std::string& name, Warmth warmth) {
    addStopwatchRow<FirstPixel>("draw/pipeline/" + name, warmth)->Iterations(1)->Repetitions(1);
}

}  // namespace
}  // namespace baton::bench

int main(int argc, char** argv) {
    using namespace baton::bench;

    for (const Scene& scene : scenes()) {
        addRow<WholeFrame>(std::string("draw/") + scene.name, scene);
    }
    addRow<OneQuad>("draw/quad");
    addFirstPixelRow("cold", Warmth::Cold);
    addFirstPixelRow("second", Warmth::AfterAnotherPipeline);
    addFirstPixelRow("cached", Warmth::FromCache);

    return runRows(argc, argv);
}
