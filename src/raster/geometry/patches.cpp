#include "raster/geometry/patches.hpp"

#include <algorithm>

namespace baton::raster {

void PatchStore::prepareFor(const Program& program) {
    const shader::StageInterface& inputs = program.evaluation().interface;
    const uint32_t vertexCount = std::max(program.control().interface.outputVertexCount, 1U);
    const size_t words =
        std::ranges::max(inputs.inputRows) + 1 + (vertexCount - 1) * inputs.rowsPerInputVertex;

    // An index past a patch's last vertex reads the next patch, or the margin after the last.
    constexpr size_t kMarginBytes =
        shader::kMaxPatchVertices * shader::kSlotCount * sizeof(uint32_t);
    if (memory_.isEmpty()) {
        memory_ = Mapping::anonymous(kBytes + kMarginBytes);
    }
    if (memory_.isEmpty()) {
        throw OutOfPages{};
    }
    strideBytes_ = sizeof(Patch) + words * sizeof(uint32_t);
}

}  // namespace baton::raster
