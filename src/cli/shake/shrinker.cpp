#include "cli/shake/shrinker.hpp"

#include <algorithm>
#include <cctype>
#include <iterator>
#include <map>
#include <optional>
#include <utility>

#include "cli/text.hpp"

namespace baton::cli {
namespace {

// Each costs up to a few dozen runs.
constexpr size_t kMostExplanations = 5;
constexpr size_t kMostProcessesQuoted = 3;
constexpr uint64_t kLimitGrowth = 8;

struct StrictSetting {
    const char* name;
    const char* meaning;
};

constexpr StrictSetting kStrictSettings[] = {
    {"BATON_VECTOR_WIDTH", "with subgroups of another size"},
    {"BATON_GROUP_ORDER", "with workgroups and subgroups in another order"},
    {"BATON_POISON", "with poison in place of undefined contents"},
    {"BATON_MEMORY", "with the memory types and alignments of a discrete GPU"},
};

struct Explanation {
    std::vector<std::string> lines;
    std::optional<SettingValues> smallestRun;
};

// Finds the least change that fails the program in one way.
class Shrinker {
public:
    // With a `culprit`, a run counts as failed if the process of that name fails in it.
    Shrinker(const ShakeOptions& options, Supervisor& supervisor, Console& console,
             Seconds timeLimit, const Outcome& failure, std::string culprit)
        : options_(options),
          supervisor_(supervisor),
          console_(console),
          timeLimit_(timeLimit),
          failure_(failure),
          culprit_(std::move(culprit)),
          settings_(failure.settings) {}

    Explanation explain() {
        if (!repeats()) {
            return {{"It did not fail when it was run again, so it depends on timing as well."}};
        }

        const bool needsSchedule = !adoptIfFails({{"BATON_LIMIT", "late:0,swaps:0"}});
        dropStrictSettings();
        Explanation explanation{describeStrictSettings()};

        if (needsSchedule) {
            std::ranges::copy(shrinkSchedule(), std::back_inserter(explanation.lines));
        } else if (!adoptIfFails({{"BATON_LIMIT", ""}, {"BATON_SCHEDULE", "eager"}})) {
            explanation.lines.emplace_back(
                "It fails under this schedule even when all work runs at once and in order.");
        } else if (explanation.lines.empty()) {
            return {{"Nothing: it fails with nothing shaken, too."}};
        }
        explanation.smallestRun = settings_;
        return explanation;
    }

private:
    struct Probe {
        bool fails = false;
        bool hasFailedOtherwise = false;
        std::vector<std::string> departures;
    };

    // An empty value unsets a setting.
    SettingValues changed(const SettingValues& changes) const {
        SettingValues settings = withChanges(settings_, changes);
        std::erase_if(settings, [](const auto& entry) { return entry.second.empty(); });
        return settings;
    }

    Probe probe(const SettingValues& changes) {
        console_.showStatus("Shrinking " + failure_.name + ": run " + std::to_string(++runCount_));

        // The user's trace is of the shake's own runs.
        SettingValues settings = changed(changes);
        settings.erase("BATON_TRACE");

        const RunEnd end = supervisor_.run({.settings = settings,
                                            .timeLimit = timeLimit_,
                                            .validates = options_.rules.forbidsValidationErrors});
        const Outcome outcome = judge(end, options_.rules);
        const bool isAlike = outcome.verdict == failure_.verdict;

        return {.fails = culprit_.empty() ? isAlike : outcome.failedProcesses.contains(culprit_),
                .hasFailedOtherwise = isAlike,
                .departures = departuresIn(end)};
    }

    std::vector<std::string> departuresIn(const RunEnd& end) const {
        std::vector<std::string> lines;
        size_t processCount = 0;

        for (const ProcessReport& process : end.reports) {
            if (!process.has(report::Kind::Departure) ||
                !(culprit_.empty() || process.name() == culprit_) ||
                ++processCount > kMostProcessesQuoted) {
                continue;
            }

            const bool isAmbiguous = culprit_.empty() && end.reports.size() > 1;
            for (const auto& [kind, text] : process.messages) {
                if (kind == report::Kind::Departure) {
                    lines.push_back((isAmbiguous ? "In " + process.name() + ": " : "") + text +
                                    '.');
                }
            }
        }
        return lines;
    }

    bool repeats() {
        const Probe again = probe({});

        // Its command line may hold something new each time, such as a temporary path.
        if (!again.fails && again.hasFailedOtherwise) {
            culprit_.clear();
            return true;
        }
        return again.fails;
    }

    bool adoptIfFails(const SettingValues& changes) {
        const bool fails = changed(changes) == settings_ || probe(changes).fails;

        if (fails) {
            settings_ = changed(changes);
        }
        return fails;
    }

    bool isShakesChoice(const char* name) const {
        return settings_.contains(name) && !options_.settings.contains(name);
    }

    void dropStrictSettings() {
        for (const StrictSetting& setting : kStrictSettings) {
            if (isShakesChoice(setting.name)) {
                adoptIfFails({{setting.name, ""}});
            }
        }

        if (isShakesChoice("BATON_POISON")) {
            for (const PoisonKind& kind : kPoisonKinds) {
                if (adoptIfFails({{"BATON_POISON", kind.name}})) {
                    return;
                }
            }
        }
    }

    std::vector<std::string> describeStrictSettings() const {
        std::vector<std::string> lines;

        for (const auto& [name, meaning] : kStrictSettings) {
            if (!isShakesChoice(name)) {
                continue;
            }

            const std::string& value = settings_.at(name);
            const auto* kind = std::ranges::find(kPoisonKinds, value, &PoisonKind::name);
            const std::string phrase = kind == std::end(kPoisonKinds)
                                           ? meaning
                                           : std::string("with poison in ") + kind->place;
            std::string& line = lines.emplace_back("It fails only ");
            line.append(phrase).append(" (").append(settingFlag(name)).append(" ").append(value) +=
                ").";
        }
        return lines;
    }

    std::vector<std::string> shrinkSchedule() {
        const bool shuffles = settings_.at("BATON_SCHEDULE") != "lazy";

        if (!shuffles) {
            return findLeastLimit("late:");
        }
        if (adoptIfFails({{"BATON_LIMIT", "swaps:0"}})) {
            return findLeastLimit("swaps:0,late:");
        }
        return findLeastLimit(adoptIfFails({{"BATON_LIMIT", "late:0"}}) ? "late:0,swaps:"
                                                                        : "swaps:");
    }

    // The run passes with a limit of 0. Two runs whose limits are N - 1 and N differ in only one
    // departure from submission order, which the driver describes.
    std::vector<std::string> findLeastLimit(const std::string& prefix) {
        const auto limitOf = [&](uint64_t count) {
            return SettingValues{{"BATON_LIMIT", prefix + std::to_string(count)}};
        };

        uint64_t passing = 0;
        uint64_t failing = 1;
        Probe least = probe(limitOf(failing));

        while (!least.fails && !least.departures.empty()) {
            passing = std::exchange(failing, failing * kLimitGrowth);
            least = probe(limitOf(failing));
        }

        while (least.fails && failing - passing > 1) {
            const uint64_t middle = passing + (failing - passing) / 2;
            Probe next = probe(limitOf(middle));

            if (next.fails) {
                failing = middle;
                least = std::move(next);
            } else {
                passing = middle;
            }
        }

        if (!least.fails || least.departures.empty()) {
            return {"It fails only under this schedule, but no single change of order decides it."};
        }
        settings_ = changed(limitOf(failing));
        return least.departures;
    }

    const ShakeOptions& options_;
    Supervisor& supervisor_;
    Console& console_;
    const Seconds timeLimit_;
    const Outcome& failure_;
    std::string culprit_;
    // The smallest that is known to fail.
    SettingValues settings_;
    size_t runCount_ = 0;
};

// Failures with the same summary and last line, numbers aside, are taken for one bug.
std::string symptomOf(const Outcome& outcome) {
    const std::vector<std::string> lines = pieces(outcome.output, '\n');
    std::string lastLine = lines.empty() ? "" : lines.back();

    std::erase_if(lastLine, [](unsigned char letter) { return std::isdigit(letter) != 0; });
    return outcome.summary + lastLine;
}

// The processes to explain one by one, or a single empty name for the program as a whole. One that
// also fails in a run that passes is meant to fail.
std::vector<std::string> culpritsOf(const Outcome& failure, std::span<const Outcome> outcomes) {
    std::vector<std::string> culprits;

    for (const std::string& process : failure.failedProcesses) {
        if (std::ranges::none_of(outcomes, [&](const Outcome& other) {
                return !other.failed() && other.failedProcesses.contains(process);
            })) {
            culprits.push_back(process);
        }
    }
    return culprits.empty() ? std::vector<std::string>{""} : culprits;
}

std::string textOf(const Explanation& explanation, const ShakeOptions& options) {
    std::string text;

    for (const std::string& line : explanation.lines) {
        text += "  " + printable(line) + '\n';
    }
    if (explanation.smallestRun) {
        text +=
            "  The smallest run that fails: " + repeatCommand(options, *explanation.smallestRun);
    } else {
        text.pop_back();
    }
    return text;
}

}  // namespace

void explainFailures(const ShakeOptions& options, Supervisor& supervisor, Console& console,
                     std::span<Outcome> outcomes) {
    const auto passed = std::ranges::find(outcomes, Verdict::Passed, &Outcome::verdict);
    const Seconds timeLimit = passed != outcomes.end()
                                  ? timeLimitAfter(options, *passed)
                                  : options.timeLimit.value_or(Seconds(kDefaultTimeLimitSeconds));
    const std::string programName = ProcessReport{.commandLine = options.program}.name();
    std::map<std::string, std::string> textsByBug;
    size_t unexplainedCount = 0;

    for (Outcome& failure : outcomes) {
        if (!failure.failed() || failure.name == "eager") {
            continue;
        }

        for (const std::string& culprit : culpritsOf(failure, outcomes)) {
            const bool isChild = !culprit.empty() && culprit != programName;
            const auto [entry, isNew] =
                textsByBug.try_emplace(isChild ? culprit : symptomOf(failure));

            if (isNew && textsByBug.size() > kMostExplanations) {
                ++unexplainedCount;
            } else if (isNew) {
                Shrinker shrinker(options, supervisor, console, timeLimit, failure, culprit);
                entry->second = "What was different in " + failure.name +
                                (isChild ? ", for " + culprit : "") + ":\n" +
                                textOf(shrinker.explain(), options);
                console.say('\n' + entry->second);
            }
            failure.difference += entry->second.empty() ? "" : entry->second + '\n';
        }
    }

    if (unexplainedCount > 0) {
        console.say("\nNot shrunk: " + counted(unexplainedCount, "other failure") + '.');
    }
}

}  // namespace baton::cli
