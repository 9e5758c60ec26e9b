#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fstream>

#include "base/text/parse.hpp"
#include "cli/command.hpp"
#include "cli/failure.hpp"
#include "cli/shake/junit.hpp"
#include "cli/shake/shaker.hpp"
#include "cli/text.hpp"

namespace baton::cli {
namespace {

constexpr unsigned kDefaultSeedCount = 16;
constexpr unsigned kDefaultCallLimit = 16;
constexpr unsigned kLargestNumber = 1'000'000;
constexpr const char* kShakeHangMs = "2000";

void refuse(const Invocation& invocation, const std::string& flag, const std::string& reason) {
    if (invocation.has(flag)) {
        throw UsageError(flag + ' ' + reason);
    }
}

void checkCombination(const Invocation& invocation) {
    refuse(invocation, "--call-counts", "is used by shake itself");
    refuse(invocation, "--hang", "is always abort in a shake; --hang-ms sets the patience");
    if (invocation.has("--faults")) {
        refuse(invocation, "--fault", "cannot be used with --faults, which chooses the faults");
        refuse(invocation, "--seeds", "cannot be used with --faults, which keeps to one schedule");
        const auto schedule = invocation.settings.find("BATON_SCHEDULE");
        if (schedule != invocation.settings.end() && normalised(schedule->second) == "random") {
            throw UsageError("--faults needs a seed for the schedule random, so that runs repeat");
        }
    } else {
        refuse(invocation, "--schedule", "needs --faults; otherwise shake chooses the schedules");
        refuse(invocation, "--calls", "needs --faults");
        refuse(invocation, "--only", "needs --faults");
    }
}

ShakeOptions shakeOptions(const Invocation& invocation) {
    ShakeOptions options{.self = invocation.self,
                         .program = invocation.program,
                         .settings = invocation.settings,
                         .stopsAtFirstFailure = invocation.has("--fail-fast"),
                         .isVerbose = invocation.has("--verbose")};
    if (const auto seconds = invocation.number("--timeout", 1, kLargestNumber)) {
        options.timeLimit = Seconds(*seconds);
    }

    options.settings["BATON_HANG"] = "abort";
    options.settings.emplace("BATON_HANG_MS", kShakeHangMs);
    options.settings.erase("BATON_CALL_COUNTS");
    if (invocation.has("--faults")) {
        options.settings.erase("BATON_FAULT");
    }
    return options;
}

void writeJunit(const Invocation& invocation, std::span<const Outcome> outcomes,
                const std::string& trouble) {
    const std::optional<std::string> path = invocation.text("--junit");
    if (!path) {
        return;
    }

    const std::string& program = invocation.program.front();
    std::ofstream file(*path);
    file << junitReport(program.substr(program.rfind('/') + 1), outcomes, trouble);
    file.close();
    if (!file) {
        throw systemFailure("write " + quoted(*path), errno);
    }
}

int shakeUntilInterrupted(const Invocation& invocation) {
    checkCombination(invocation);
    const ShakeOptions options = shakeOptions(invocation);
    const auto seedCount = invocation.number("--seeds", 0, kLargestNumber);
    const auto callLimit = invocation.number("--calls", 1, kLargestNumber);

    // Finds a bad path before the runs, and leaves no older report to be taken for this one's.
    writeJunit(invocation, {}, "the shake did not finish");

    Shaker shaker(options);
    try {
        if (invocation.has("--faults")) {
            shaker.tryFaults(callLimit.value_or(kDefaultCallLimit),
                             pieces(invocation.text("--only").value_or(""), ','));
        } else {
            shaker.trySchedules(seedCount.value_or(kDefaultSeedCount));
        }
    } catch (const Failure& failure) {
        shaker.console().clearStatus();
        writeJunit(invocation, shaker.outcomes(), failure.what());
        throw;
    } catch (const Interrupted& interruption) {
        shaker.console().clearStatus();
        std::puts("Interrupted.");
        shaker.console().summarise(shaker.outcomes());
        writeJunit(invocation, shaker.outcomes(), strsignal(interruption.signal));
        throw;
    }

    shaker.console().summarise(shaker.outcomes());
    writeJunit(invocation, shaker.outcomes(), "");
    return std::ranges::all_of(shaker.outcomes(), &Outcome::passed) ? kExitSuccess : kExitFailure;
}

int shake(const Invocation& invocation) {
    try {
        return shakeUntilInterrupted(invocation);
    } catch (const Interrupted& interruption) {
        // Dying of the signal tells a calling shell to stop too.
        std::fflush(stdout);
        std::raise(interruption.signal);
        return 128 + interruption.signal;
    }
}

}  // namespace

Command shakeCommand() {
    return {
        .name = "shake",
        .summary = "Run a program under many schedules or faults, to find its bugs.",
        .description =
            "Runs PROGRAM eagerly, lazily and under seeded random schedules, and ends with the "
            "command that repeats each failure. A run fails if it exits with a status other than "
            "0, crashes, hangs or times out. Here --hang is abort, and --hang-ms defaults to " +
            std::string(kShakeHangMs) +
            ".\nExit status: 0 if every run passed, 1 if one failed, 2 if the shake could not be "
            "made.",
        .options =
            {
                {"--seeds", "N",
                 "Try random:1 to random:N. The default is " + std::to_string(kDefaultSeedCount) +
                     '.'},
                {"--faults", "",
                 "Instead, count the program's fallible calls and fail each in turn, with each "
                 "error that it may return. The program may then exit with any status, but not "
                 "crash or hang."},
                {"--calls", "N",
                 "With --faults, fail at most N calls of each command, spread evenly. The default "
                 "is " +
                     std::to_string(kDefaultCallLimit) + '.'},
                {"--only", "NAMES",
                 "With --faults, keep to these commands or errors, such as "
                 "vkQueueSubmit,DEVICE_LOST."},
                {"--timeout", "SECONDS",
                 "End a run after this long. The default is " +
                     std::to_string(Shaker::kDefaultTimeLimitSeconds) +
                     "; for a run with a fault, 5 plus ten times the run without."},
                {"--fail-fast", "", "Stop at the first failure."},
                {"--junit", "FILE", "Write a JUnit XML report."},
                {"--verbose", "", "Show the output of every run."},
            },
        .takesProgram = true,
        .run = shake,
    };
}

}  // namespace baton::cli
