// Small programs on one buffer, and the specification's order of them by brute force. It shares
// nothing with the checker: it builds the whole graph of happens-before, and tries every pair.
#pragma once

#include <optional>
#include <vector>

#include "scene.hpp"

namespace baton::test::model {

inline constexpr uint32_t kCellCount = 8;

struct Cells {
    uint32_t first = 0;
    uint32_t count = kCellCount;

    bool has(uint32_t cell) const { return cell >= first && cell < first + count; }
};

struct Command {
    enum class Kind { Copy, Dispatch, DispatchIndirect, Barrier, SetEvent, WaitEvent };

    Kind kind;
    Cells read;
    Cells written;

    // A barrier covers `written`. An event's set and wait have the same masks and number.
    Masks masks;
    uint32_t event = 0;
};

struct Submission {
    struct Wait {
        size_t submission;

        // Zero if the host waits, before it submits.
        VkPipelineStageFlags2 stages;
    };

    uint32_t queue = 0;
    std::vector<Wait> waits;
    std::vector<Command> commands;
    VkPipelineStageFlags2 signalStages = 0;
};

using Submissions = std::vector<Submission>;

struct Access {
    size_t submission;
    size_t command;
    VkPipelineStageFlags2 stage;
    VkAccessFlags2 access;
    Cells cells;
    bool writes;
};

struct Race {
    Access earlier;
    Access later;
};

std::optional<Race> findRace(const Submissions& program);

}  // namespace baton::test::model
