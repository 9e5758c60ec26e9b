#pragma once

#include <cstring>
#include <limits>

#include "raster/job.hpp"

namespace baton::raster {

// The indices of a draw, by their position in it.
template <typename Index>
class StoredIndices {
public:
    explicit StoredIndices(const Job& job) : restarts_(job.plan->state->restartsPrimitives) {
        const IndexBuffer& buffer = job.inputs->indices;
        const uint64_t skipped = std::min<uint64_t>(job.range.firstIndex, buffer.count);

        address_ = buffer.address + skipped * sizeof(Index);
        count_ = buffer.count - skipped;
    }

    uint32_t operator[](uint32_t position) const {
        Index index = 0;

        if (position < count_) [[likely]] {
            std::memcpy(&index, address_ + size_t{position} * sizeof(Index), sizeof(Index));
        }
        return index;
    }

    // The position of the next restart, or `end`.
    uint32_t endOfRun(uint32_t position, uint32_t end) const {
        if (!restarts_) {
            return end;
        }
        while (position < end && (*this)[position] != std::numeric_limits<Index>::max()) {
            ++position;
        }
        return position;
    }

private:
    const std::byte* address_;
    uint64_t count_;
    bool restarts_;
};

struct CountedIndices {
    uint32_t operator[](uint32_t position) const { return position; }
    uint32_t endOfRun(uint32_t /*position*/, uint32_t end) const { return end; }
};

template <typename Action>
void withIndices(const Job& job, const Action& action) {
    switch (job.inputs->indices.indexBytes) {
        case 0:
            return action(CountedIndices{});
        case 1:
            return action(StoredIndices<uint8_t>(job));
        case 2:
            return action(StoredIndices<uint16_t>(job));
        default:
            return action(StoredIndices<uint32_t>(job));
    }
}

}  // namespace baton::raster
