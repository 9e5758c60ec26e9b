#include "raster/job.hpp"

namespace baton::raster {

void LocalTally::handOver() {
    for (size_t index = 0; tally_ != nullptr && index < counts_.size(); ++index) {
        if (counts_[index] != 0) {
            tally_->counts[index].fetch_add(counts_[index], std::memory_order_relaxed);
        }
    }
    counts_ = {};
}

shader::StageArguments Job::arguments(const Stage& stage,
                                      shader::InterpolateFunction interpolate) const {
    return {
        .resources = *resources,
        .baseVertex = range.vertexOffset,
        .baseInstance = range.firstInstance,
        .drawIndex = range.drawIndex,
        .viewIndex = stage.seesView ? layer : 0,
        .interpolate = interpolate,
    };
}

}  // namespace baton::raster
