// Measures whichever Vulkan driver the loader finds first. scripts/bench runs it on each in turn.

#include "bench/harness/row.hpp"
#include "bench/rows/rows.hpp"

int main(int argc, char** argv) {
    using namespace baton::bench;

    addFloorRows();
    addRoundTripRows();
    addHostWaitRows();
    addCrowdedRows();
    addThroughputRows();
    addGrowthRows();
    addCrossProcessRows();
    addKernelRows();
    addPipelineRows();
    addFrameRows();

    return runRows(argc, argv);
}
