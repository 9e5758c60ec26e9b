#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>

#include "base/text/log.hpp"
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
constexpr unsigned kMostJobs = 256;
constexpr const char* kShakeHangMs = "2000";

void refuse(const Invocation& invocation, const std::string& flag, const std::string& reason) {
    if (invocation.has(flag)) {
        throw UsageError(flag + ' ' + reason);
    }
}

void checkCombination(const Invocation& invocation) {
    refuse(invocation, "--call-counts", "is used by shake itself");
    refuse(invocation, "--limit", "is used by shake itself");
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

// The driver would refuse to start in every run. This leaves the file as it is, or absent.
void checkTracePath(const ShakeOptions& options) {
    const auto setting = options.settings.find("BATON_TRACE");
    if (setting == options.settings.end()) {
        return;
    }

    const std::string pattern(trimmed(setting->second));
    const std::string path = expandPath(pattern);
    const bool exists = access(path.c_str(), F_OK) == 0;
    const FileDescriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOCTTY, 0666));

    if (!file.isOpen() || lseek(file.number(), 0, SEEK_CUR) < 0) {
        throw UsageError(systemFailure("write the trace " + quoted(pattern), errno).what());
    }
    if (!exists) {
        unlink(path.c_str());
    }
    if (options.jobCount > 1 && path == pattern) {
        throw UsageError("--jobs needs %p in the trace's path, so that each run has its own");
    }
}

ShakeOptions shakeOptions(const Invocation& invocation) {
    ShakeOptions options{
        .self = invocation.self,
        .program = invocation.program,
        .settings = invocation.settings,
        .timeLimit = invocation.duration("--timeout"),
        .rules = {.allowsChildCrashes = invocation.has("--allow-child-crashes"),
                  .forbidsValidationErrors = invocation.has("--validate")},
        .shard = Shard::parse(invocation.text("--shard").value_or("1/1")),
        .jobCount = invocation.number("--jobs", 1, kMostJobs).value_or(1),
        .isStrict = invocation.has("--strict"),
        .shrinks = !invocation.has("--no-shrink"),
        .stopsAtFirstFailure = invocation.has("--fail-fast"),
    };

    options.settings["BATON_HANG"] = "abort";
    options.settings.emplace("BATON_HANG_MS", kShakeHangMs);
    options.settings.erase("BATON_CALL_COUNTS");
    options.settings.erase("BATON_LIMIT");
    if (invocation.has("--faults")) {
        options.settings.erase("BATON_FAULT");
    }
    return options;
}

int exitStatusOf(std::span<const Outcome> outcomes) {
    if (std::ranges::any_of(outcomes, &Outcome::failed)) {
        return kExitFailure;
    }

    const auto skipCount = std::ranges::count(outcomes, Verdict::Skipped, &Outcome::verdict);
    return skipCount > 0 && skipCount == std::ssize(outcomes) ? kExitSkipped : kExitSuccess;
}

int shakeUntilInterrupted(const Invocation& invocation) {
    checkCombination(invocation);
    const ShakeOptions options = shakeOptions(invocation);
    const auto seedCount = invocation.number("--seeds", 0, kLargestNumber);
    const auto callLimit = invocation.number("--calls", 1, kLargestNumber);

    checkTracePath(options);
    prepareJunit(invocation);
    std::ranges::for_each(warnOfUnknownSettings(environ), logLine);
    if (options.rules.forbidsValidationErrors) {
        requireValidationLayer();
    }

    Console console(isJunitOnStandardOutput(invocation) ? stderr : stdout,
                    invocation.has("--verbose"));
    Shaker shaker(options, console);
    try {
        if (invocation.has("--faults")) {
            shaker.tryFaults(callLimit.value_or(kDefaultCallLimit),
                             pieces(invocation.text("--only").value_or(""), ','));
        } else {
            shaker.trySchedules(seedCount.value_or(kDefaultSeedCount));
        }
    } catch (const Failure& failure) {
        console.clearStatus();
        writeJunit(invocation, shaker.outcomes(), failure.what());
        throw;
    } catch (const Interrupted& interruption) {
        console.say("Interrupted.");
        console.summarise(shaker.outcomes());
        writeJunit(invocation, shaker.outcomes(), strsignal(interruption.signal));
        throw;
    }

    const int status = exitStatusOf(shaker.outcomes());
    console.summarise(shaker.outcomes());
    if (status == kExitSuccess && !options.isStrict) {
        console.say(
            "With --strict, a shake also tries discrete memory, poison and other subgroups.");
    }
    writeJunit(invocation, shaker.outcomes(), "");
    return status;
}

int shake(const Invocation& invocation) {
    try {
        return shakeUntilInterrupted(invocation);
    } catch (const Interrupted& interruption) {
        return interruption.passOn();
    }
}

std::vector<Option> shakeFlags() {
    return {
        {"--strict", "",
         "Also try discrete memory, poison in undefined contents, each subgroup size, and other "
         "orders of workgroups."},
        {"--seeds", "N",
         "Try random:1 to random:N. The default is " + std::to_string(kDefaultSeedCount) + '.'},
        {"--faults", "",
         "Instead, count the program's fallible calls and fail each in turn, with each error that "
         "it may return. The program may then exit with any status, but not crash or hang."},
        {"--calls", "N",
         "With --faults, fail at most N calls of each command, spread evenly. The default is " +
             std::to_string(kDefaultCallLimit) + '.'},
        {"--only", "NAMES",
         "With --faults, keep to these commands or errors, such as vkQueueSubmit,DEVICE_LOST."},
        {"--validate", "",
         "Turn on the validation layer, and fail a run in which it finds an error."},
        {"--jobs", "N", "Make N runs at once."},
        {"--shard", "I/N", "Make only the Ith of N equal parts of the runs."},
        {"--timeout", "TIME",
         "End a run after this long, such as 30, 0.5 or 2min. The default is " +
             std::to_string(kDefaultTimeLimitSeconds) +
             " seconds; for a run with a fault, 5 plus ten times the run without."},
        {"--fail-fast", "", "Stop at the first failure."},
        {"--no-shrink", "", "Make no further runs to find what was different about a failure."},
        {"--allow-child-crashes", "",
         "Leave the crash of a process that the program started, such as a death test, for the "
         "program to judge."},
        {"--junit", "FILE", "Write a JUnit XML report; - is standard output."},
        {"--verbose", "", "Show the output of every run."},
    };
}

}  // namespace

Command shakeCommand() {
    return {
        .name = "shake",
        .summary = "Run a program under many schedules or faults, to find its bugs.",
        .description =
            "Runs PROGRAM eagerly, lazily and under seeded random schedules, and ends with what "
            "was different about each failure and the command that repeats it. A run fails if it "
            "exits with a status other than 0 or 77, times out, or has a process that crashes or "
            "hangs. PROGRAM may be a test runner. Here --hang is abort, and --hang-ms defaults "
            "to " +
            std::string(kShakeHangMs) +
            ".\nExit status: 0 if every run passed, 1 if one failed, 2 if the shake could not be "
            "made, 77 if the program skipped itself.",
        .options = shakeFlags(),
        .takesProgram = true,
        .run = shake,
    };
}

}  // namespace baton::cli
