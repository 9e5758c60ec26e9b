#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstring>

#include "base/settings.hpp"
#include "base/text/log.hpp"
#include "cli/command.hpp"
#include "cli/failure.hpp"
#include "cli/shake/junit.hpp"
#include "cli/supervise/supervisor.hpp"
#include "cli/text.hpp"

namespace baton::cli {
namespace {

// A failed case for each finding, named by its first line.
std::vector<Outcome> findingsIn(const Reports& reports) {
    std::vector<Outcome> findings;
    for (const ProcessReport& process : reports) {
        for (const auto& [kind, text] : process.messages) {
            if (kind == report::Kind::Finding) {
                const std::string title = text.substr(0, text.find('\n'));
                findings.push_back({.name = std::to_string(findings.size() + 1) + ". " + title,
                                    .verdict = Verdict::HasFindings,
                                    .summary = title,
                                    .output = process.describe(),
                                    .repeatCommand = "baton: " + text});
            }
        }
    }
    return findings;
}

// How the program ended, apart from its findings.
Outcome judgeProgram(RunEnd end, const Invocation& invocation) {
    for (ProcessReport& process : end.reports) {
        std::erase_if(process.messages,
                      [](const auto& message) { return message.kind == report::Kind::Finding; });
    }
    Outcome outcome = judge(end, {.allowsChildCrashes = invocation.has("--allow-child-crashes")});
    outcome.name = "the program";
    return outcome;
}

bool wasChecked(const ProcessReport& process) {
    return std::ranges::any_of(process.instances, [](const SettingValues& settings) {
        const auto kinds = settings.find("BATON_CHECK");
        return kinds != settings.end() &&
               CheckKinds::parse(kinds->second).value_or(CheckKinds()).any();
    });
}

int checkOnce(const Invocation& invocation) {
    SettingValues settings = invocation.settings;
    if (!CheckKinds::parse(settings.emplace("BATON_CHECK", "all").first->second)->any()) {
        throw UsageError("there is nothing to check: BATON_CHECK or --check leaves no kind");
    }
    prepareJunit(invocation);

    const RunEnd end = Supervisor(invocation.program)
                           .run({.settings = settings,
                                 .timeLimit = invocation.duration("--timeout"),
                                 .sharesConsole = true});
    std::vector<Outcome> outcomes = findingsIn(end.reports);
    const size_t count = outcomes.size();
    const Outcome program = outcomes.emplace_back(judgeProgram(end, invocation));

    // Silence from a program that never reached the checker is no pass.
    const bool checkedNothing =
        program.verdict == Verdict::Passed && std::ranges::none_of(end.reports, wasChecked);
    const std::string trouble =
        checkedNothing
            ? "nothing was checked: no process made a Vulkan instance on Baton with BATON_CHECK on"
            : "";
    writeJunit(invocation, outcomes, trouble);
    if (checkedNothing) {
        throw Failure(trouble);
    }

    std::fputs(program.output.c_str(), stderr);
    logLine((count == 0 ? "no findings" : counted(count, "finding")) + "; the program " +
            program.summary);
    if (count != 0 || program.failed()) {
        return kExitFailure;
    }
    return program.verdict == Verdict::Skipped ? kExitSkipped : kExitSuccess;
}

int check(const Invocation& invocation) {
    try {
        return checkOnce(invocation);
    } catch (const Interrupted& interruption) {
        return interruption.passOn();
    }
}

}  // namespace

Command checkCommand() {
    return {
        .name = "check",
        .summary = "Run a program once, and name its races and other misuses.",
        .description =
            "Runs PROGRAM on Baton with the checker on, and prints each finding as it is made. "
            "PROGRAM may be a test runner. --check chooses the kinds, and --suppressions silences "
            "known findings.\n"
            "Exit status: 0 if there was no finding and the program passed, 1 if there was one or "
            "it failed, 2 if nothing could be checked, 77 if it skipped itself.",
        .options =
            {{"--timeout", "TIME", "End the program after this long, such as 30, 0.5 or 2min."},
             {"--allow-child-crashes", "",
              "Leave the crash of a process that the program started for the program to judge."},
             {"--junit", "FILE", "Write a JUnit XML report; - is standard output."}},
        .takesProgram = true,
        .run = check,
    };
}

}  // namespace baton::cli
