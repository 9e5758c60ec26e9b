// Frames as they would be written for a GPU. Nothing here knows which driver draws them.

#include "bench/scenes/scenes.hpp"

#include <cmath>

#include "bench/scenes/props.hpp"

namespace baton::bench {
namespace {

using test::Attachment;
using test::Drawing;
using test::Pass;
using test::PipelineState;
using test::Target;

constexpr VkFormat kHalves = VK_FORMAT_R16G16B16A16_SFLOAT;
constexpr VkAttachmentStoreOp kDiscarded = VK_ATTACHMENT_STORE_OP_DONT_CARE;

Attachment sky(const Target& target) {
    return {.target = &target, .clear = {.color = {{0.1F, 0.15F, 0.25F, 1}}}};
}

Attachment scratchDepth(Studio& studio, VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT) {
    Attachment depth = test::clearedDepth(studio.screen(VK_FORMAT_D32_SFLOAT, samples));
    depth.store = kDiscarded;
    return depth;
}

Pass flatPass(const Studio& studio) {
    return {.colors = {sky(studio.picture())}};
}

Pass deepPass(Studio& studio) {
    return {.colors = {sky(studio.picture())}, .depth = scratchDepth(studio)};
}

PipelineState fullScreen(const char* fragment) {
    return {.vertex = shaderText("screen.vert"), .fragment = shaderText(fragment)};
}

PipelineState blended(PipelineState state) {
    state.blends = {test::kOver};
    return state;
}

template <int kCount>
void layers(Studio& studio) {
    Drawing& frame = studio.frame().begin(flatPass(studio)).use(blended(fullScreen("wash.frag")));
    Dice dice;

    for (int layer = 0; layer < kCount; ++layer) {
        frame.push(Vec4{dice.between(0, 1), dice.between(0, 1), dice.between(0, 1), 0.3F}).draw();
    }
}

void rotatedLayers(Studio& studio, VkFormat format) {
    const test::Bound texture = studio.sampled(tileTexture(studio, 1024, format), VK_FILTER_LINEAR);
    Drawing& frame = studio.frame({texture});

    frame.begin(flatPass(studio)).use(blended(fullScreen("rotated.frag")));
    for (const float layer : {0.0F, 1.0F, 2.0F, 3.0F}) {
        const float angle = 0.4F + 0.7F * layer;
        const float scale = 0.9F + 0.5F * layer;
        frame.push(Vec4{scale * std::cos(angle), scale * std::sin(angle), 1 / (layer + 1), 0})
            .draw();
    }
}

void trilinear(Studio& studio) {
    rotatedLayers(studio, test::kRgba8);
}

void blockCompressed(Studio& studio) {
    studio.need(&VkPhysicalDeviceFeatures::textureCompressionBC);
    rotatedLayers(studio, VK_FORMAT_BC1_RGB_UNORM_BLOCK);
}

void anisotropic(Studio& studio) {
    studio.need(&VkPhysicalDeviceFeatures::samplerAnisotropy);

    studio.frame({studio.sampled(tileTexture(studio, 1024), VK_FILTER_LINEAR, 16)})
        .begin(flatPass(studio))
        .use({.vertex = shaderText("tunnel.vert"),
              .fragment = shaderText("textured.frag"),
              .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP})
        .draw(10);
}

template <int kCount>
void sprites(Studio& studio) {
    Drawing& frame = studio.frame({studio.sampled(tileTexture(studio, 256), VK_FILTER_LINEAR)});
    Dice dice;

    frame.begin(flatPass(studio))
        .use(blended({.vertex = shaderText("sprite.vert"),
                      .fragment = shaderText("textured.frag"),
                      .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP}));
    for (int sprite = 0; sprite < kCount; ++sprite) {
        frame.push(Vec4{std::floor(dice.between(0, 1264)), std::floor(dice.between(0, 704)),
                        dice.between(0, 1), dice.between(0, 1)});
        frame.draw(4);
    }
}

void rayMarcher(Studio& studio) {
    studio.frame().begin(flatPass(studio)).use(fullScreen("raymarch.frag")).draw();
}

void drawLit(Studio& studio, const Pass& pass, const Toruses& toruses) {
    Drawing& frame = studio.frame({studio.sampled(tileTexture(studio, 512), VK_FILTER_LINEAR)});
    toruses.draw(frame.begin(pass).use(Toruses::state(shaderText("lit.frag"))));
}

Toruses crowd(Studio& studio) {
    return {studio, 32, 8, scatter(64)};
}

void lit(Studio& studio) {
    drawLit(studio, deepPass(studio), crowd(studio));
}

void litMultisampled(Studio& studio) {
    Attachment color = sky(studio.screen(test::kRgba8, VK_SAMPLE_COUNT_4_BIT));
    color.store = kDiscarded;
    color.resolveTo = &studio.picture();

    drawLit(studio, {.colors = {color}, .depth = scratchDepth(studio, VK_SAMPLE_COUNT_4_BIT)},
            crowd(studio));
}

template <uint32_t kAround, uint32_t kAcross>
void fineMesh(Studio& studio) {
    const Placement closeUp{{0, 0, -5.5F, 2.6F}, {-0.5F, 0.1F, 0.1F, 0.8544F}};
    drawLit(studio, deepPass(studio), {studio, kAround, kAcross, {closeUp}});
}

void shadowMap(Studio& studio) {
    const Target& map = studio.target({.format = VK_FORMAT_D32_SFLOAT,
                                       .width = 2048,
                                       .height = 2048,
                                       .moreUsage = VK_IMAGE_USAGE_SAMPLED_BIT});
    PipelineState state = Toruses::state("");
    state.vertex = shaderText("shadow.vert");
    state.attributes = {state.attributes[0], state.attributes[3], state.attributes[4]};
    state.raster.depthBiasEnable = VK_TRUE;
    state.raster.depthBiasSlopeFactor = 1.5F;

    Toruses(studio, 128, 64, scatter(32))
        .draw(studio.frame().begin({.depth = test::clearedDepth(map)}).use(state));

    studio.setProduct(map);
    studio.epilogue({studio.sampled(map, VK_FILTER_NEAREST)})
        .barrier()
        .begin(flatPass(studio))
        .use(fullScreen("show_depth.frag"))
        .draw();
}

void deferred(Studio& studio) {
    const Target& albedo = studio.screen(test::kRgba8);
    const Target& normals = studio.screen(kHalves);
    const Target& positions = studio.screen(kHalves);
    const Target& light = studio.screen(kHalves);

    std::vector<test::Bound> contents{studio.sampled(tileTexture(studio, 512), VK_FILTER_LINEAR)};
    for (const Target* target : {&albedo, &normals, &positions, &light}) {
        contents.push_back(studio.sampled(*target, VK_FILTER_NEAREST));
    }

    Dice dice;
    std::vector<Vec4> lamps;
    for (int lamp = 0; lamp < 16; ++lamp) {
        lamps.push_back({dice.between(-8, 8), dice.between(-4, 4), dice.between(-8, -3), 1});
        lamps.push_back({dice.between(1, 6), dice.between(1, 6), dice.between(1, 6), 1});
    }
    contents.push_back({VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, studio.buffer(lamps)});

    Drawing& frame = studio.frame(contents);
    frame.begin({.colors = {{&albedo}, {&normals}, {&positions}}, .depth = scratchDepth(studio)});
    crowd(studio).draw(frame.use(Toruses::state(shaderText("surface.frag"))));
    frame.barrier().begin({.colors = {{&light}}}).use(fullScreen("lamps.frag")).draw();
    frame.barrier().begin(flatPass(studio)).use(fullScreen("tone_map.frag")).draw();
}

struct Dot {
    std::array<float, 3> position;
    uint32_t color;
};

void drawDots(Studio& studio, const std::vector<Dot>& dots, VkPrimitiveTopology topology) {
    studio.frame()
        .begin(flatPass(studio))
        .use(blended({.vertex = shaderText("dot.vert"),
                      .fragment = shaderText("dot.frag"),
                      .bindings = {{0, sizeof(Dot), VK_VERTEX_INPUT_RATE_VERTEX}},
                      .attributes = {{0, 0, VK_FORMAT_R32G32B32_SFLOAT, 0},
                                     {1, 0, test::kRgba8, sizeof(Dot::position)}},
                      .topology = topology}))
        .vertices(studio.buffer(dots))
        .draw(static_cast<uint32_t>(dots.size()));
}

Dot dotAt(float x, float y) {
    const auto level = [](float place) { return static_cast<uint32_t>(128 + 100 * place); };
    return {{x, y, 0.5F}, 0x60C00000 | level(y) << 8 | level(x)};
}

// The strokes of a flow field, each about 20 pixels long.
void lines(Studio& studio) {
    Dice dice;
    std::vector<Dot> ends;

    for (int line = 0; line < 50'000; ++line) {
        const float x = dice.between(-1, 1);
        const float y = dice.between(-1, 1);
        const float angle = 3 * std::sin(3 * x) + 2 * std::cos(4 * y);
        ends.push_back(dotAt(x, y));
        ends.push_back(dotAt(x + std::cos(angle) / 32, y + std::sin(angle) / 18));
    }
    drawDots(studio, ends, VK_PRIMITIVE_TOPOLOGY_LINE_LIST);
}

// The particles of a spiral galaxy.
void points(Studio& studio) {
    studio.need(&VkPhysicalDeviceFeatures::largePoints);
    Dice dice;
    std::vector<Dot> dots;

    for (int point = 0; point < 200'000; ++point) {
        const float radius = dice.between(0.02F, 1.1F);
        const float angle =
            5 * radius + 2.094F * static_cast<float>(point % 3) + dice.between(0, 1);
        dots.push_back(dotAt(radius * std::cos(angle), radius * std::sin(angle)));
    }
    drawDots(studio, dots, VK_PRIMITIVE_TOPOLOGY_POINT_LIST);
}

// 32 by 32 patches, cut finer near the camera.
void tessellation(Studio& studio) {
    studio.need(&VkPhysicalDeviceFeatures::tessellationShader);

    auto& frame = studio.frame({studio.sampled(tileTexture(studio, 512), VK_FILTER_LINEAR)});
    frame.begin(deepPass(studio))
        .use({.vertex = shaderText("terrain.vert"),
              .fragment = shaderText("lit.frag"),
              .tessControl = shaderText("terrain.tesc"),
              .tessEvaluation = shaderText("terrain.tese"),
              .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
              .patchSize = 4,
              .depthStencil = test::kNearestWins});

    // A row at a time, since lavapipe garbles the terrain when it is one draw.
    constexpr uint32_t kRowVertices = 4 * 32;
    for (uint32_t row = 0; row < 32; ++row) {
        vkCmdDraw(frame, kRowVertices, 1, row * kRowVertices, 0);
    }
}

void recordBlit(VkCommandBuffer commands, const Target& from, uint32_t fromLevel, const Target& to,
                uint32_t toLevel) {
    const auto corner = [](const Target& target, uint32_t level) {
        return VkOffset3D{static_cast<int32_t>(target.info().width >> level),
                          static_cast<int32_t>(target.info().height >> level), 1};
    };
    const VkImageBlit region{{VK_IMAGE_ASPECT_COLOR_BIT, fromLevel, 0, 1},
                             {{}, corner(from, fromLevel)},
                             {VK_IMAGE_ASPECT_COLOR_BIT, toLevel, 0, 1},
                             {{}, corner(to, toLevel)}};
    vkCmdBlitImage(commands, from, test::kGeneral, to, test::kGeneral, 1, &region,
                   VK_FILTER_LINEAR);
}

void blit(Studio& studio) {
    const Target& source = studio.target({.width = 1920, .height = 1080});

    source.write(tileTexels(1920, 1080));
    recordBlit(studio.frame(), source, 0, studio.picture(), 0);
}

void mipChain(Studio& studio) {
    constexpr uint32_t kShownLevel = 3;
    const Target& chain = studio.target({.width = 2048, .height = 2048, .levels = 12});
    Drawing& frame = studio.frame();

    chain.write(tileTexels(2048, 2048));
    for (uint32_t level = 1; level < chain.info().levels; ++level) {
        recordBlit(frame, chain, level - 1, chain, level);
        frame.commands().barrier(VK_PIPELINE_STAGE_2_BLIT_BIT, VK_PIPELINE_STAGE_2_BLIT_BIT);
    }

    studio.setProduct(chain, kShownLevel);
    recordBlit(studio.epilogue().barrier(), chain, kShownLevel, studio.picture(), 0);
}

void resolve(Studio& studio) {
    const Target& source = studio.screen(test::kRgba8, VK_SAMPLE_COUNT_4_BIT);
    Drawing painter(studio.device(), {studio.sampled(tileTexture(studio, 512), VK_FILTER_LINEAR)});

    painter.begin({.colors = {sky(source)}, .depth = scratchDepth(studio, VK_SAMPLE_COUNT_4_BIT)});
    crowd(studio).draw(painter.use(Toruses::state(shaderText("lit.frag"))));
    painter.run();

    const VkImageResolve region{.srcSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                .dstSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                .extent = {source.info().width, source.info().height, 1}};
    vkCmdResolveImage(studio.frame(), source, test::kGeneral, studio.picture(), test::kGeneral, 1,
                      &region);
}

constexpr Scene kScenes[] = {
    {"layers", layers<12>},
    {"trilinear", trilinear},
    {"anisotropic", anisotropic},
    {"bc", blockCompressed},
    {"sprites", sprites<5000>},
    {"raymarch", rayMarcher},
    {"lit", lit},
    {"lit_msaa", litMultisampled},
    {"million", fineMesh<1250, 400>},
    {"shadow", shadowMap},
    {"deferred", deferred},
    {"lines", lines},
    {"points", points},
    {"tessellation", tessellation},
    {"blit", blit},
    {"mips", mipChain},
    {"resolve", resolve},
    {"grow/triangles/once", fineMesh<400, 125>},
    {"grow/triangles/tenfold", fineMesh<1250, 400>},
    {"grow/draws/once", sprites<2000>},
    {"grow/draws/tenfold", sprites<20'000>},
    {"grow/pixels/once", layers<3>},
    {"grow/pixels/tenfold", layers<30>},
};

}  // namespace

std::span<const Scene> scenes() {
    return kScenes;
}

}  // namespace baton::bench
