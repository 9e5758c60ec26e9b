#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/shake/outcome.hpp"
#include "cli/shake/trials.hpp"

namespace baton::cli {

inline constexpr unsigned kDefaultTimeLimitSeconds = 60;

struct ShakeOptions {
    std::string self;
    std::vector<std::string> program;
    SettingValues settings;
    std::optional<Seconds> timeLimit;
    Rules rules;
    Shard shard;
    size_t jobCount = 1;
    bool isStrict = false;
    bool shrinks = true;
    bool stopsAtFirstFailure = false;
};

// The `baton run` that runs the program with these settings, quoted for a shell.
std::string repeatCommand(const ShakeOptions& options, const SettingValues& settings);

// For a run that should take about as long as one that passed. Each that spins costs all of it.
inline Seconds timeLimitAfter(const ShakeOptions& options, const Outcome& passed) {
    return options.timeLimit.value_or(Seconds(5) + 10 * passed.duration);
}

}  // namespace baton::cli
