// A plain rasteriser, written from the specification: one triangle and one sample at a time.
#pragma once

#include "scene.hpp"

namespace baton::raster::test {

struct ReferenceSample {
    std::array<double, 4> color{};
    double depth = kClearDepth;
    // How far a result computed in floats may be from these.
    double colorError = 0;
    double depthError = 0;
    // Rounding could have decided a test here either way.
    bool isUncertain = false;
};

struct Reference {
    std::vector<ReferenceSample> samples;
    uint64_t samplesPassed = 0;
    uint64_t uncertainFragments = 0;
};

// The triangles need no clipping, and their corners lie on subpixels.
Reference renderReference(const Scene& scene);

}  // namespace baton::raster::test
