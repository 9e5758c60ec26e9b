#pragma once

#include <chrono>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "cli/shake/outcome.hpp"

namespace baton::cli {

// What a shake shows: a line for each run as it goes, and the failures at the end.
class Console {
public:
    explicit Console(bool isVerbose);

    // Numbers the runs to come. With `listPasses` off, one that passes gets a line only now and
    // then, as a sign of life.
    void expect(const std::vector<std::string>& names, bool listPasses);

    void started(const std::string& name);
    void finished(const Outcome& outcome);
    void summarise(std::span<const Outcome> outcomes);

    // Removes the line that a terminal shows while a run is under way.
    void clearStatus();

private:
    std::string counter() const;

    bool isVerbose_;
    bool isTerminal_;
    bool listPasses_ = true;
    size_t number_ = 0;
    size_t total_ = 0;  // Zero until it is known.
    size_t nameWidth_ = 0;
    std::set<Verdict> verdictsShown_;
    std::chrono::steady_clock::time_point lastLineTime_;
};

}  // namespace baton::cli
