#include "cli/shake/shaker.hpp"

#include <algorithm>
#include <map>

#include "cli/failure.hpp"
#include "cli/shake/call_counts.hpp"
#include "cli/shake/notes.hpp"
#include "cli/shake/shrinker.hpp"
#include "cli/text.hpp"

namespace baton::cli {
namespace {

// Runs are shown in order, so this many for each job may end before one that is slow.
constexpr size_t kMostRunsAheadPerJob = 16;

bool hasInstance(const Reports& reports) {
    return std::ranges::any_of(
        reports, [](const ProcessReport& process) { return !process.instances.empty(); });
}

}  // namespace

Shaker::Shaker(const ShakeOptions& options, Console& console)
    : options_(options),
      console_(console),
      supervisor_(options.program),
      rules_(options.rules),
      timeLimit_(options.timeLimit.value_or(Seconds(kDefaultTimeLimitSeconds))) {
    supervisor_.shareCompiledCode();
}

void Shaker::trySchedules(unsigned seedCount) {
    const std::vector<Trial> trials =
        options_.shard.select(scheduleTrials(seedCount, options_.isStrict, options_.settings));

    console_.expect(trials, true);
    runTrials(trials);

    if (options_.shrinks) {
        explainFailures(options_, supervisor_, console_, outcomes_);
    }
}

void Shaker::tryFaults(unsigned callLimit, const std::vector<std::string>& only) {
    const Trial faultless{
        "no fault", options_.isStrict ? strictChanges(0, options_.settings) : SettingValues()};
    const CallCountFile file;

    callCountsPattern_ = file.pattern();
    runTrials({&faultless, 1});
    callCountsPattern_.clear();

    if (outcomes_.front().failed()) {
        console_.say("The program fails without a fault, so none is tried.");
    }
    if (outcomes_.front().verdict != Verdict::Passed) {
        return;
    }

    const CallCounts counts = file.read();
    if (counts.empty()) {
        throw Failure("no call was counted: the program must destroy its instance or call exit");
    }

    const FaultPlan plan = planFaults(counts, callLimit, only);
    std::vector<Trial> trials;
    trials.reserve(plan.faults.size());
    for (const std::string& fault : plan.faults) {
        trials.push_back({fault, withChanges(faultless.changes, {{"BATON_FAULT", fault}})});
    }
    trials = options_.shard.select(std::move(trials));

    const std::string leftOut = " (--calls " + std::to_string(callLimit) + " leaves out " +
                                std::to_string(plan.leftOutCount) + " more)";
    console_.say("Trying " + counted(trials.size(), "fault") +
                 (plan.leftOutCount > 0 ? leftOut : "") + '.');

    timeLimit_ = timeLimitAfter(options_, outcomes_.front());
    rules_.allowsErrorExit = true;
    console_.expect(trials, false);
    runTrials(trials);
}

void Shaker::runTrials(std::span<const Trial> trials) {
    std::map<size_t, RunEnd> ended;
    size_t startedCount = 0;

    for (size_t index = 0; index < trials.size(); ++index) {
        console_.started(trials[index].name);
        const size_t startLimit =
            std::min(trials.size(), index + kMostRunsAheadPerJob * options_.jobCount);

        while (!ended.contains(index)) {
            for (; startedCount < startLimit && supervisor_.runningCount() < options_.jobCount;
                 ++startedCount) {
                start(trials[startedCount], startedCount);
            }

            RunEnd end = supervisor_.waitForAny();
            const size_t tag = end.tag;
            ended.emplace(tag, std::move(end));
        }

        record(trials[index], ended.extract(index).mapped());
        if (index + 1 < trials.size() && isOver()) {
            supervisor_.cancel();
            return;
        }
    }
}

void Shaker::start(const Trial& trial, size_t tag) {
    SettingValues settings = withChanges(options_.settings, trial.changes);
    if (!callCountsPattern_.empty()) {
        settings["BATON_CALL_COUNTS"] = callCountsPattern_;
    }

    supervisor_.start({.tag = tag,
                       .settings = std::move(settings),
                       .timeLimit = timeLimit_,
                       .validates = rules_.forbidsValidationErrors,
                       .looksForOtherDrivers = !rules_.allowsErrorExit});
}

void Shaker::record(const Trial& trial, const RunEnd& end) {
    Outcome outcome = judge(end, rules_);
    outcome.name = trial.name;
    outcome.settings = withChanges(options_.settings, trial.changes);

    console_.finished(outcome);
    if (outcome.verdict != Verdict::Invalid) {
        console_.showValidationErrors(end.validationErrors);
    }
    console_.showNotes(notesOn(end, withChanges({{"BATON_HANG", "abort"}}, trial.changes),
                               rules_.forbidsValidationErrors));

    if (outcome.failed()) {
        outcome.repeatCommand = repeatCommand(options_, outcome.settings);
    } else {
        outcome.output = std::string();
    }
    outcomes_.push_back(std::move(outcome));

    if (outcomes_.size() == 1 && outcomes_.front().verdict == Verdict::Passed &&
        !hasInstance(end.reports)) {
        throw Failure(quoted(options_.program.front()) +
                      " created no Vulkan instance on Baton, so there is nothing to shake");
    }
}

bool Shaker::isOver() {
    const Outcome& latest = outcomes_.back();

    if (latest.failed() && options_.stopsAtFirstFailure) {
        return true;
    }
    if (latest.name != "eager") {
        return false;
    }

    if (latest.verdict == Verdict::Hung) {
        console_.say("It hangs with nothing shaken, so no other schedule is tried.");
    }
    return latest.verdict == Verdict::Hung || latest.verdict == Verdict::Skipped;
}

}  // namespace baton::cli
