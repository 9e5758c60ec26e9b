// Where patches wait between the two tessellation stages.
//
// How much a patch makes is known only once its control stage has run. So a draw's patches are
// shaded a storeful at a time, and then cut again by their levels. That keeps every piece small.
#pragma once

#include "base/os/mapping.hpp"
#include "raster/geometry/tessellator.hpp"
#include "raster/pages.hpp"
#include "raster/program.hpp"

namespace baton::raster {

// The evaluation stage's inputs follow it.
struct Patch {
    TessellationLevels levels;
    uint32_t id;
    uint32_t mostPrimitives;

    uint32_t* inputs() { return reinterpret_cast<uint32_t*>(this + 1); }
    const uint32_t* inputs() const { return reinterpret_cast<const uint32_t*>(this + 1); }
};

class PatchStore {
public:
    // Forgets the patches. Throws OutOfPages.
    void prepareFor(const Program& program);

    uint32_t capacity() const { return static_cast<uint32_t>(kBytes / strideBytes_); }

    Patch& operator[](uint32_t index) const {
        return *reinterpret_cast<Patch*>(memory_.data() + index * strideBytes_);
    }

private:
    static constexpr size_t kBytes = 4 * kMiB;

    Mapping memory_;
    size_t strideBytes_ = 0;
};

}  // namespace baton::raster
