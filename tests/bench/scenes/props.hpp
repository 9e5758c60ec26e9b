// Textures and meshes, the same on every run.
#pragma once

#include <array>
#include <random>

#include "bench/scenes/studio.hpp"

namespace baton::bench {

using Vec4 = std::array<float, 4>;

class Dice {
public:
    float between(float low, float high) {
        return low + (high - low) * static_cast<float>(engine_() >> 8) / (1 << 24);
    }

private:
    std::mt19937 engine_{1};
};

// RGBA8 tiles with joints, whose colours drift over the picture.
std::vector<uint32_t> tileTexels(uint32_t width, uint32_t height);

// Square, with every level. The format is RGBA8 or BC1.
const test::Target& tileTexture(Studio& studio, uint32_t size, VkFormat format = test::kRgba8);

// Where an instance stands, as seen from the camera.
struct Placement {
    Vec4 positionAndScale;
    Vec4 rotation;
};

// Scattered through the view in no order of depth, so that they hide each other.
std::vector<Placement> scatter(uint32_t count);

// Instances of an indexed, rippled torus, for mesh.vert.
class Toruses {
public:
    // Each has 2 * `around` * `across` triangles.
    Toruses(Studio& studio, uint32_t around, uint32_t across, const std::vector<Placement>& places);

    // Culls back faces and tests depth.
    static test::PipelineState state(const std::string& fragment);

    void draw(test::Drawing& drawing) const;

private:
    VkBuffer vertices_;
    VkBuffer indices_;
    VkBuffer places_;
    uint32_t indexCount_;
    uint32_t instanceCount_;
};

}  // namespace baton::bench
