// Measures whichever Vulkan driver the loader finds first. scripts/bench runs it on each in turn.

#include <benchmark/benchmark.h>

#include "bench/harness/row.hpp"
#include "bench/rows/rows.hpp"

int main(int argc, char** argv) {
    using namespace baton::bench;

    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv)) {
        return 1;
    }

    addFloorRows();
    addRoundTripRows();
    addHostWaitRows();
    addCrowdedRows();
    addThroughputRows();
    addGrowthRows();
    addCrossProcessRows();

    benchmark::RunSpecifiedBenchmarks();
    releaseWorkload();
    benchmark::Shutdown();
}
