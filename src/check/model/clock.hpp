// Vector clocks: what is known to have happened on each queue, and on the host.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "check/model/scopes.hpp"

namespace baton::check {

// Numbers a queue's operations in submission order, from 1.
using Tick = uint64_t;

// For each stage, the tick up to which one queue's operations in it have happened. A first
// synchronisation scope is everything earlier in some stages, so this is exact.
class StageTicks {
public:
    // In any of the stages.
    bool hasPassed(Stages stages, Tick tick) const {
        for (; stages != 0; stages &= stages - 1) {
            if (ticks_[std::countr_zero(stages)] >= tick) {
                return true;
            }
        }
        return false;
    }

    void raise(Stages stages, Tick tick) {
        for (; stages != 0; stages &= stages - 1) {
            Tick& known = ticks_[std::countr_zero(stages)];
            known = std::max(known, tick);
        }
    }

    void join(const StageTicks& other) {
        for (unsigned i = 0; i < kStageCount; ++i) {
            ticks_[i] = std::max(ticks_[i], other.ticks_[i]);
        }
    }

private:
    std::array<Tick, kStageCount> ticks_{};
};

// Knowledge that came through a semaphore, a fence or the host. Each of those is a whole memory
// dependency, so whatever a clock has passed is visible too.
class Clock {
public:
    struct Column {
        StageTicks ticks;
        uint64_t batch = 0;
    };

    bool isEmpty() const { return columns_.empty() && hostEpoch_ == 0; }

    bool hasPassed(uint32_t queue, Stages stages, Tick tick) const {
        return queue < columns_.size() && columns_[queue].ticks.hasPassed(stages, tick);
    }

    bool hasPassedBatch(uint32_t queue, uint64_t batch) const {
        return batch == 0 || (queue < columns_.size() && columns_[queue].batch >= batch);
    }

    Column& column(uint32_t queue) {
        columns_.resize(std::max<size_t>(columns_.size(), queue + 1));
        return columns_[queue];
    }

    // Counts the host's submits and signals.
    uint64_t hostEpoch() const { return hostEpoch_; }
    void advanceHost() { ++hostEpoch_; }

    void join(const Clock& other) {
        columns_.resize(std::max(columns_.size(), other.columns_.size()));
        for (size_t i = 0; i < other.columns_.size(); ++i) {
            columns_[i].ticks.join(other.columns_[i].ticks);
            columns_[i].batch = std::max(columns_[i].batch, other.columns_[i].batch);
        }
        hostEpoch_ = std::max(hostEpoch_, other.hostEpoch_);
    }

private:
    std::vector<Column> columns_;
    uint64_t hostEpoch_ = 0;
};

}  // namespace baton::check
