#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/shake/call_counts.hpp"
#include "cli/shake/console.hpp"
#include "cli/shake/outcome.hpp"
#include "cli/shake/supervisor.hpp"

namespace baton::cli {

struct ShakeOptions {
    std::string self;
    std::vector<std::string> program;
    SettingValues settings;
    std::optional<Seconds> timeLimit;
    bool stopsAtFirstFailure = false;
    bool isVerbose = false;
};

// Runs the program under one variation of the settings after another.
// Its methods throw Failure when the runs could prove nothing, and may throw Interrupted.
class Shaker {
public:
    static constexpr unsigned kDefaultTimeLimitSeconds = 60;

    explicit Shaker(const ShakeOptions& options);

    void trySchedules(unsigned seedCount);
    void tryFaults(unsigned callLimit, const std::vector<std::string>& only);

    const std::vector<Outcome>& outcomes() const { return outcomes_; }
    Console& console() { return console_; }

private:
    CallCounts runFirst(const std::string& name, const SettingValues& settings);
    void runEach(const std::string& setting, std::span<const std::string> values,
                 ErrorExit errorExit);
    Outcome runOnce(const std::string& name, const SettingValues& settings, ErrorExit errorExit);
    void record(Outcome outcome, const SettingValues& settings);
    SettingValues settingsWith(const std::string& name, const std::string& value) const;

    const ShakeOptions& options_;
    Seconds timeLimit_;
    Supervisor supervisor_;
    Console console_;
    std::vector<Outcome> outcomes_;
};

}  // namespace baton::cli
