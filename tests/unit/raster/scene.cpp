#include "scene.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cstring>
#include <deque>
#include <thread>

#include "raster/renderer.hpp"

namespace baton::raster::test {
namespace {

constexpr uint32_t kVertexRows = 17;
constexpr uint32_t kFragmentRows = 9;

void passVertices(const shader::StageArguments* /*arguments*/, std::byte* /*scratch*/,
                  LaneWords* records, uint32_t count) {
    for (uint32_t index = 0; index < count; ++index, records += kVertexRows) {
        std::copy_n(records + 1, 8, records + 9);
    }
}

template <bool kDiscards>
void passFragments(const shader::StageArguments* /*arguments*/, std::byte* /*scratch*/,
                   LaneWords* records, uint32_t count) {
    for (uint32_t index = 0; index < count; ++index, records += kFragmentRows) {
        std::copy_n(records + 1, 4, records + 5);

        for (uint32_t lane = 0; kDiscards && lane < kMaxLanes; ++lane) {
            if (std::bit_cast<float>(records[1].lane[lane]) < kDiscardedRed) {
                reinterpret_cast<shader::RecordHeader*>(records)->live &= ~(1U << lane);
            }
        }
    }
}

struct Stages {
    Stage vertex;
    Stage fragment;

    Program program() const { return {{.vertex = &vertex, .fragment = &fragment}, nullptr}; }
};

Stages makeStages(const Scene& scene, bool discards) {
    Stage vertex{&passVertices};
    Stage fragment{discards ? &passFragments<true> : &passFragments<false>};

    vertex.interface.rowCount = kVertexRows;
    fragment.interface.rowCount = kFragmentRows;
    fragment.interface.flags = discards ? uint32_t{shader::kStageMayDiscard} : 0;
    fragment.interface.interpolation[2] = shader::kInterpolateLinearly;
    fragment.interface.interpolation[3] = shader::kInterpolateFlat;

    for (Row index = 0; index < 4; ++index) {
        vertex.interface.inputRows[index] = 1 + index;
        vertex.interface.inputRows[4 + index] = 5 + index;
        vertex.interface.outputRows[shader::kSlotPosition + index] = 9 + index;
        vertex.interface.outputRows[index] = 13 + index;
        fragment.interface.inputRows[index] = 1 + index;
        fragment.interface.outputRows[index] = 5 + index;
    }
    if (scene.choosesViewports) {
        vertex.interface.outputRows[shader::kSlotViewportIndex] = vertex.output(0);
    }
    return {vertex, fragment};
}

// Every helper comes, so that even a small scene is shared out.
class ThreadHost final : public Host {
public:
    ThreadHost(uint32_t threads, Picture& picture) : scratch_(threads), picture_(picture) {}

    void share(uint32_t /*mostHelpers*/, size_t scratchBytes, Task task) override {
        std::vector<std::jthread> threads;

        for (uint32_t index = 0; index < threadCount(); ++index) {
            if (scratch_[index].size() < scratchBytes) {
                scratch_[index] = Mapping::anonymous(scratchBytes);
            }
            threads.emplace_back([&, index] { task(scratch_[index].data(), index); });
        }
    }

    uint32_t threadCount() const override { return static_cast<uint32_t>(scratch_.size()); }
    bool isStopping() const override { return false; }
    void noteProgress() override {}
    void stopForWantOfMemory() override { ADD_FAILURE() << "out of memory"; }

    void onDrawn(const Statistics& statistics, const void* /*mark*/) override {
        picture_.samplesPassed += statistics[kSamplesPassed];
    }

private:
    std::vector<Mapping> scratch_;
    Picture& picture_;
};

template <typename Texel>
Attachment attachmentOf(const Scene& scene, VkFormat format, std::vector<Texel>& texels,
                        const VkClearValue& clear) {
    const auto rowBytes = static_cast<uint32_t>(scene.width * sizeof(Texel));

    texels.resize(size_t{scene.width} * scene.height * scene.samples);
    const Surface surface{format::findFormat(format),
                          reinterpret_cast<std::byte*>(texels.data()),
                          scene.width,
                          scene.height,
                          1,
                          scene.samples,
                          rowBytes,
                          rowBytes * scene.height};
    return {surface, LoadOp::Clear, StoreOp::Store, storedClearValue(*surface.format, clear)};
}

std::array<VertexAttribute, 2> attributesOf(const SceneDraw& draw) {
    const format::FormatInfo* format = format::findFormat(VK_FORMAT_R32G32B32A32_SFLOAT);
    const auto bytes = std::as_bytes(std::span(draw.vertices));
    const auto colors = bytes.subspan(offsetof(Vertex, color));

    return {{{format, bytes.data(), bytes.size(), sizeof(Vertex), 0},
             {format, colors.data(), colors.size(), sizeof(Vertex), 1}}};
}

}  // namespace

Picture render(const Scene& scene, Machine machine) {
    const std::array stages{makeStages(scene, false), makeStages(scene, true)};
    const std::array programs{stages[0].program(), stages[1].program()};
    const std::atomic<uint32_t> stop{0};
    const shader::Resources resources{.stop = &stop};

    Picture picture;
    Target target{Rect::of({{0, 0}, {scene.width, scene.height}})};
    target.attachments[0] = attachmentOf(scene, VK_FORMAT_R32G32B32A32_SFLOAT, picture.colors, {});
    target.attachments[kDepthAttachment] = attachmentOf(scene, VK_FORMAT_D32_SFLOAT, picture.depths,
                                                        {.depthStencil = {kClearDepth, 0}});

    ThreadHost host(machine.threads, picture);
    Renderer renderer;
    std::deque<std::array<VertexAttribute, 2>> attributes;
    std::deque<DrawInputs> inputs;

    renderer.begin(host, target, machine.instructions);
    for (const SceneDraw& draw : scene.draws) {
        const IndexBuffer indices{reinterpret_cast<const std::byte*>(draw.indices.data()),
                                  draw.indices.size(), draw.indices.empty() ? 0U : 4U};
        const size_t count = draw.indices.empty() ? draw.vertices.size() : draw.indices.size();

        inputs.push_back({&programs[draw.discards ? 1 : 0], &draw.state, &resources,
                          attributes.emplace_back(attributesOf(draw)), indices});
        renderer.draw(inputs.back(), {static_cast<uint32_t>(count), 1});
    }
    renderer.end();
    return picture;
}

State plainState(float viewportExtent) {
    State state;

    state.topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST;
    state.colorWriteMasks[0] = 0xf;
    state.viewports[0] = {0, 0, viewportExtent, viewportExtent, 0, 1};
    state.scissors[0] = {{0, 0}, {kMaxFramebufferExtent, kMaxFramebufferExtent}};
    return state;
}

}  // namespace baton::raster::test
