// Drives the renderer directly, with stages written in C++.
#pragma once

#include <vector>

#include "format/routines.hpp"
#include "raster/state.hpp"

namespace baton::raster::test {

using Color = std::array<float, 4>;

// Red and green are interpolated with perspective and blue without. Alpha is flat.
struct Vertex {
    std::array<float, 4> position;
    Color color;
};

struct SceneDraw {
    State state;
    std::vector<Vertex> vertices;
    // None for a draw without indices.
    std::vector<uint32_t> indices;
    // Whether the fragment stage discards where red is below kDiscardedRed.
    bool discards = false;
};

inline constexpr float kDiscardedRed = 0.3F;
inline constexpr float kClearDepth = 0.75F;

struct Scene {
    uint32_t width;
    uint32_t height;
    uint32_t samples;
    std::vector<SceneDraw> draws;
    // Whether the vertex stage names a viewport. It never exists, so the first is used.
    bool choosesViewports = false;
};

// By sample, then row, then column. It starts as zeros and kClearDepth.
struct Picture {
    std::vector<Color> colors;
    std::vector<float> depths;
    uint64_t samplesPassed = 0;
};

struct Machine {
    format::InstructionSet instructions = format::widestInstructionSet();
    uint32_t threads = 2;
};

Picture render(const Scene& scene, Machine machine = {});

// Triangles, all colours written, and a viewport of this extent at the origin.
State plainState(float viewportExtent);

}  // namespace baton::raster::test
