#include "bench/scenes/props.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <numbers>

namespace baton::bench {
namespace {

using Texels = std::vector<uint32_t>;

uint32_t channelOf(uint32_t texel, int channel) {
    return (texel >> (8 * channel)) & 0xFF;
}

Texels halved(const Texels& texels, uint32_t size) {
    Texels half(texels.size() / 4);

    for (size_t i = 0; i < half.size(); ++i) {
        const uint32_t* corner = &texels[i / (size / 2) * 2 * size + i % (size / 2) * 2];
        for (int channel = 0; channel < 4; ++channel) {
            uint32_t sum = 2;
            for (const uint32_t texel : {corner[0], corner[1], corner[size], corner[size + 1]}) {
                sum += channelOf(texel, channel);
            }
            half[i] |= sum / 4 << (8 * channel);
        }
    }
    return half;
}

uint32_t brightness(uint32_t texel) {
    return channelOf(texel, 0) + channelOf(texel, 1) + channelOf(texel, 2);
}

uint64_t toRgb565(uint32_t texel) {
    return channelOf(texel, 0) >> 3 << 11 | channelOf(texel, 1) >> 2 << 5 |
           channelOf(texel, 2) >> 3;
}

// The end points are the block's brightest and darkest texels.
uint64_t encodeBc1(const std::array<uint32_t, 16>& texels) {
    constexpr uint64_t kIndexOfStep[] = {1, 3, 2, 0};
    const auto [dark, bright] = std::ranges::minmax(texels, {}, brightness);
    const uint32_t range = brightness(bright) - brightness(dark) + 1;

    uint64_t block = toRgb565(bright) | toRgb565(dark) << 16;
    for (int i = 0; i < 16 && toRgb565(bright) > toRgb565(dark); ++i) {
        block |= kIndexOfStep[(brightness(texels[i]) - brightness(dark)) * 4 / range]
                 << (32 + 2 * i);
    }
    return block;
}

std::vector<uint64_t> compressed(const Texels& texels, uint32_t size) {
    std::vector<uint64_t> blocks;

    for (uint32_t top = 0; top < size; top += 4) {
        for (uint32_t left = 0; left < size; left += 4) {
            std::array<uint32_t, 16> block{};
            for (uint32_t i = 0; i < 16; ++i) {
                block[i] = texels[(top + i / 4) % size * size + (left + i % 4) % size];
            }
            blocks.push_back(encodeBc1(block));
        }
    }
    return blocks;
}

struct MeshVertex {
    std::array<float, 3> position;
    std::array<float, 3> normal;
    std::array<float, 2> uv;
};

MeshVertex torusVertex(float u, float v) {
    const float around = 2 * std::numbers::pi_v<float> * u;
    const float across = 2 * std::numbers::pi_v<float> * v;
    const float tube = 0.38F + 0.04F * std::sin(5 * around + 2 * across);
    const float radius = 1 + tube * std::cos(across);

    return {{radius * std::cos(around), radius * std::sin(around), tube * std::sin(across)},
            {std::cos(across) * std::cos(around), std::cos(across) * std::sin(around),
             std::sin(across)},
            {2 * u, v}};
}

std::vector<MeshVertex> torusVertices(uint32_t around, uint32_t across) {
    std::vector<MeshVertex> vertices;

    for (uint32_t u = 0; u <= around; ++u) {
        for (uint32_t v = 0; v <= across; ++v) {
            vertices.push_back(torusVertex(static_cast<float>(u) / static_cast<float>(around),
                                           static_cast<float>(v) / static_cast<float>(across)));
        }
    }
    return vertices;
}

// In narrow bands, as a mesh optimiser leaves them for a GPU's vertex cache.
std::vector<uint32_t> gridIndices(uint32_t rows, uint32_t columns) {
    constexpr uint32_t kBand = 8;
    std::vector<uint32_t> indices;

    for (uint32_t band = 0; band < columns; band += kBand) {
        for (uint32_t row = 0; row < rows; ++row) {
            for (uint32_t column = band; column < std::min(band + kBand, columns); ++column) {
                const uint32_t here = row * (columns + 1) + column;
                const uint32_t below = here + columns + 1;
                indices.insert(indices.end(), {here, below, here + 1, here + 1, below, below + 1});
            }
        }
    }
    return indices;
}

}  // namespace

Texels tileTexels(uint32_t width, uint32_t height) {
    Texels texels;

    for (uint32_t y = 0; y < height; ++y) {
        for (uint32_t x = 0; x < width; ++x) {
            const uint32_t tile = (x / 64 * 73 + y / 32 * 151) * 2654435761U;
            const uint32_t grain = ((x * 7919 + y * 104729) * 2654435761U) >> 28;
            const uint32_t color = (tile & 0x7F3F7F) + 0x506060 + grain * 0x010101;
            texels.push_back(0xFF000000 | (x % 64 < 4 || y % 32 < 4 ? 0x303030 : color));
        }
    }
    return texels;
}

const test::Target& tileTexture(Studio& studio, uint32_t size, VkFormat format) {
    const test::Target& texture =
        studio.target({.format = format,
                       .width = size,
                       .height = size,
                       .levels = static_cast<uint32_t>(std::bit_width(size)),
                       .moreUsage = VK_IMAGE_USAGE_SAMPLED_BIT,
                       .isAttachment = false});
    Texels texels = tileTexels(size, size);

    for (uint32_t level = 0; size > 0; ++level, size /= 2) {
        if (format == test::kRgba8) {
            texture.write(texels, {.level = level});
        } else {
            texture.write(compressed(texels, size), {.level = level});
        }
        texels = halved(texels, size);
    }
    return texture;
}

std::vector<Placement> scatter(uint32_t count) {
    Dice dice;
    std::vector<Placement> places(count);

    for (auto& [position, rotation] : places) {
        const float distance = dice.between(6, 14);
        position = {distance * dice.between(-0.9F, 0.9F), distance * dice.between(-0.5F, 0.5F),
                    -distance, 1.3F};

        rotation = {dice.between(-1, 1), dice.between(-1, 1), dice.between(-1, 1), 1};
        const float length = std::hypot(std::hypot(rotation[0], rotation[1], rotation[2]), 1.0F);
        for (float& part : rotation) {
            part /= length;
        }
    }
    return places;
}

Toruses::Toruses(Studio& studio, uint32_t around, uint32_t across,
                 const std::vector<Placement>& places)
    : vertices_(studio.buffer(torusVertices(around, across))),
      indices_(studio.buffer(gridIndices(around, across))),
      places_(studio.buffer(places)),
      indexCount_(6 * around * across),
      instanceCount_(static_cast<uint32_t>(places.size())) {}

test::PipelineState Toruses::state(const std::string& fragment) {
    return {.vertex = shaderText("mesh.vert"),
            .fragment = fragment,
            .bindings = {{0, sizeof(MeshVertex), VK_VERTEX_INPUT_RATE_VERTEX},
                         {1, sizeof(Placement), VK_VERTEX_INPUT_RATE_INSTANCE}},
            .attributes = {{0, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(MeshVertex, position)},
                           {1, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(MeshVertex, normal)},
                           {2, 0, VK_FORMAT_R32G32_SFLOAT, offsetof(MeshVertex, uv)},
                           {3, 1, VK_FORMAT_R32G32B32A32_SFLOAT, 0},
                           {4, 1, VK_FORMAT_R32G32B32A32_SFLOAT, sizeof(Vec4)}},
            .raster = {.cullMode = VK_CULL_MODE_BACK_BIT},
            .depthStencil = test::kNearestWins};
}

void Toruses::draw(test::Drawing& drawing) const {
    // By columns: 60 degrees high, 16 to 9, and from 1 to 50 deep.
    constexpr std::array<Vec4, 4> kProjection{
        {{0.974F, 0, 0, 0}, {0, -1.732F, 0, 0}, {0, 0, -50 / 49.0F, -1}, {0, 0, -50 / 49.0F, 0}}};

    drawing.push(kProjection).vertices(vertices_).vertices(places_, 1);
    vkCmdBindIndexBuffer(drawing, indices_, 0, VK_INDEX_TYPE_UINT32);
    vkCmdDrawIndexed(drawing, indexCount_, instanceCount_, 0, 0, 0);
}

}  // namespace baton::bench
