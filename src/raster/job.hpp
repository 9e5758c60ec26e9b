// The draws and clears that wait to be rendered.
#pragma once

#include "raster/plan.hpp"

namespace baton::raster {

// What the draws between two marks add up to. Threads add to it without order.
struct Tally {
    std::array<Atomic<uint64_t>, kStatisticCount> counts{};
    // The mark that follows the draws, if one has come.
    const void* mark = nullptr;
    Tally* next = nullptr;
};

// One thread's counts, which reach their tally when the thread turns to another or is done.
class LocalTally : Immovable {
public:
    ~LocalTally() { turnTo(nullptr); }

    void turnTo(Tally* tally) {
        if (tally != tally_) {
            handOver();
            tally_ = tally;
        }
    }

    void add(Statistic statistic, uint64_t count) { counts_[statistic] += count; }

private:
    void handOver();

    Tally* tally_ = nullptr;
    Statistics counts_{};
};

struct ClearJob {
    uint32_t attachment;
    StoredTexel value;
    Rect rect;
    uint32_t layerCount;
};

// A draw for one view, or a clear.
struct JobRequest {
    // The view's index, or a clear's first layer.
    uint32_t layer;

    const Plan* plan;
    const DrawInputs* inputs;
    // Those of the inputs, one load nearer.
    const shader::Resources* resources;
    DrawRange range;
    const ClearJob* clear;
};

struct Job : JobRequest {
    bool isClear() const { return plan == nullptr; }
    bool captures() const { return inputs->isFeedbackActive && plan->program->hasFeedback(); }
    // Whether anything but the rasteriser needs the vertex stage's outputs.
    bool isStaged() const {
        return captures() || &plan->program->last() != &plan->program->vertex();
    }
    shader::StageArguments arguments(const Stage& stage,
                                     shader::InterpolateFunction interpolate) const;

    Tally* tally;
    Job* next = nullptr;

    // Passed from one piece of a stippled strip to the next, between which the cutter pauses.
    mutable Atomic<float> stippleCounter{0};
};

}  // namespace baton::raster
