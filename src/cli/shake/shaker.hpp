#pragma once

#include <span>
#include <string>
#include <vector>

#include "cli/shake/console.hpp"
#include "cli/shake/options.hpp"
#include "cli/supervise/supervisor.hpp"

namespace baton::cli {

// Runs the program under many variations of the settings.
// Its methods throw Failure when the runs could prove nothing, and may throw Interrupted.
class Shaker {
public:
    Shaker(const ShakeOptions& options, Console& console);

    void trySchedules(unsigned seedCount);
    void tryFaults(unsigned callLimit, const std::vector<std::string>& only);

    const std::vector<Outcome>& outcomes() const { return outcomes_; }

private:
    void runTrials(std::span<const Trial> trials);
    void start(const Trial& trial, size_t tag);
    void record(const Trial& trial, const RunEnd& end);
    bool isOver();

    const ShakeOptions& options_;
    Console& console_;
    Supervisor supervisor_;
    Rules rules_;
    Seconds timeLimit_;
    // For the first run only, and no part of the command that repeats it.
    std::string callCountsPattern_;
    std::vector<Outcome> outcomes_;
};

}  // namespace baton::cli
