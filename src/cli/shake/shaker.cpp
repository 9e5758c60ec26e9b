#include "cli/shake/shaker.hpp"

#include <cstdio>

#include "cli/failure.hpp"
#include "cli/text.hpp"

namespace baton::cli {
namespace {

std::string repeatCommand(const ShakeOptions& options, const SettingValues& settings) {
    std::vector<std::string> words = {options.self, "run"};
    for (const auto& [name, value] : settings) {
        words.push_back(settingFlag(name));
        words.push_back(value);
    }
    words.emplace_back("--");
    words.insert(words.end(), options.program.begin(), options.program.end());
    return shellCommand(words);
}

}  // namespace

Shaker::Shaker(const ShakeOptions& options)
    : options_(options),
      timeLimit_(options.timeLimit.value_or(Seconds(kDefaultTimeLimitSeconds))),
      supervisor_(findManifest(), options.program),
      console_(options.isVerbose) {}

void Shaker::trySchedules(unsigned seedCount) {
    std::vector<std::string> schedules = {"eager", "lazy"};
    for (unsigned seed = 1; seed <= seedCount; ++seed) {
        schedules.push_back("random:" + std::to_string(seed));
    }
    console_.expect(schedules, true);

    runFirst(schedules.front(), settingsWith("BATON_SCHEDULE", schedules.front()));
    runEach("BATON_SCHEDULE", std::span(schedules).subspan(1), ErrorExit::Fails);
}

void Shaker::tryFaults(unsigned callLimit, const std::vector<std::string>& only) {
    const CallCounts counts = runFirst("no fault", options_.settings);
    if (!outcomes_.front().passed()) {
        std::puts("The program fails without a fault, so none is tried.");
        return;
    }

    if (counts.empty()) {
        throw Failure("no call was counted: the program must destroy its instance or call exit");
    }

    // A fault seldom makes a program slower, and each that makes it spin costs the whole limit.
    timeLimit_ = options_.timeLimit.value_or(Seconds(5) + 10 * outcomes_.front().duration);

    const FaultPlan plan = planFaults(counts, callLimit, only);
    std::printf("Trying %s", counted(plan.faults.size(), "fault").c_str());
    if (plan.leftOutCount > 0) {
        std::printf(" (--calls %u leaves out %s more)", callLimit,
                    std::to_string(plan.leftOutCount).c_str());
    }
    std::puts(".");

    console_.expect(plan.faults, false);
    runEach("BATON_FAULT", plan.faults, ErrorExit::Passes);
}

// Also counts the calls, which shows that the program reaches Baton at all.
CallCounts Shaker::runFirst(const std::string& name, const SettingValues& settings) {
    const CallCountFile file;
    SettingValues counting = settings;
    counting["BATON_CALL_COUNTS"] = file.pattern();
    record(runOnce(name, counting, ErrorExit::Fails), settings);

    const std::optional<CallCounts> counts = file.read();
    if (!counts && outcomes_.back().passed()) {
        throw Failure(quoted(options_.program.front()) +
                      " created no Vulkan instance on Baton, so there is nothing to shake");
    }
    return counts.value_or(CallCounts());
}

void Shaker::runEach(const std::string& setting, std::span<const std::string> values,
                     ErrorExit errorExit) {
    for (const std::string& value : values) {
        if (options_.stopsAtFirstFailure && !outcomes_.back().passed()) {
            return;
        }
        const SettingValues settings = settingsWith(setting, value);
        record(runOnce(value, settings, errorExit), settings);
    }
}

Outcome Shaker::runOnce(const std::string& name, const SettingValues& settings,
                        ErrorExit errorExit) {
    console_.started(name);
    Outcome outcome = judge(supervisor_.run(settings, timeLimit_), errorExit);
    outcome.name = name;
    return outcome;
}

void Shaker::record(Outcome outcome, const SettingValues& settings) {
    console_.finished(outcome);
    if (outcome.passed()) {
        outcome.output = std::string();
    } else {
        outcome.repeatCommand = repeatCommand(options_, settings);
    }
    outcomes_.push_back(std::move(outcome));
}

SettingValues Shaker::settingsWith(const std::string& name, const std::string& value) const {
    SettingValues settings = options_.settings;
    settings[name] = value;
    return settings;
}

}  // namespace baton::cli
