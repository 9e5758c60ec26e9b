#pragma once

namespace baton::bench {

void addFloorRows();
void addRoundTripRows();
void addHostWaitRows();
void addCrowdedRows();
void addThroughputRows();
void addGrowthRows();
void addCrossProcessRows();
void addKernelRows();
void addPipelineRows();
void addFrameRows();

}  // namespace baton::bench
