#pragma once

#include <span>

#include "bench/scenes/studio.hpp"

namespace baton::bench {

struct Scene {
    const char* name;

    // Makes the resources, and records the studio's frame.
    void (*record)(Studio& studio);
};

std::span<const Scene> scenes();

}  // namespace baton::bench
