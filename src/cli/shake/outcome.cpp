#include "cli/shake/outcome.hpp"

#include <sys/wait.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "cli/failure.hpp"

namespace baton::cli {
namespace {

using report::Kind;
using Judgement = std::pair<Verdict, std::string>;

// How the driver starts a hang report. A process that has lost the channel may still print one.
constexpr std::string_view kHangReportMark = "baton: hang";

// The signal that ended the program, or 0. A shell that wraps it gives 128 + N instead.
int fatalSignal(int waitStatus) {
    if (WIFSIGNALED(waitStatus)) {
        return WTERMSIG(waitStatus);
    }
    for (const int number : {SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP}) {
        if (WEXITSTATUS(waitStatus) == 128 + number) {
            return number;
        }
    }
    return 0;
}

// A sanitizer catches the crash, and exits as a program that reports an error would.
bool hasSanitizerReport(std::string_view output) {
    for (const char* mark : {"ERROR: AddressSanitizer", "ERROR: ThreadSanitizer",
                             "ERROR: UndefinedBehaviorSanitizer", "WARNING: ThreadSanitizer"}) {
        if (output.find(mark) != std::string_view::npos) {
            return true;
        }
    }
    return false;
}

std::string describeCrash(int signal) {
    return std::string("crashed (") + (signal != 0 ? strsignal(signal) : "sanitizer report") + ')';
}

bool isReported(const Reports& reports, Kind kind) {
    return std::ranges::any_of(reports,
                               [kind](const ProcessReport& process) { return process.has(kind); });
}

Judgement judgeExit(const RunEnd& end, const Rules& rules) {
    const int status = WEXITSTATUS(end.waitStatus);
    const std::string remark = status == 0 ? "" : " (exit status " + std::to_string(status) + ')';

    if (status != 0 && hasSanitizerReport(end.output)) {
        return {Verdict::Crashed, describeCrash(0)};
    }
    if (rules.forbidsValidationErrors && !end.validationErrors.empty()) {
        return {Verdict::Invalid, "failed validation" + remark};
    }
    if (status == 0 || rules.allowsErrorExit) {
        return {Verdict::Passed, "passed" + remark};
    }
    if (status == kExitSkipped) {
        return {Verdict::Skipped, "skipped" + remark};
    }
    return {Verdict::Failed, "failed" + remark};
}

// Reports come before the status: they may be from a child whose end the program ignored.
Judgement classify(const RunEnd& end, const Rules& rules) {
    if (isReported(end.reports, Kind::Hang) ||
        end.output.find(kHangReportMark) != std::string::npos) {
        return {Verdict::Hung, "hung"};
    }
    if (end.timedOut) {
        return {Verdict::TimedOut, "timed out"};
    }
    if (const int signal = fatalSignal(end.waitStatus)) {
        return {Verdict::Crashed, describeCrash(signal)};
    }

    const auto crashed = std::ranges::find_if(end.reports, &ProcessReport::hasCrashed);
    if (crashed != end.reports.end() && !rules.allowsChildCrashes) {
        return {Verdict::Crashed, describeCrash(crashed->fatalSignal)};
    }
    if (isReported(end.reports, Kind::Finding)) {
        return {Verdict::HasFindings, "has findings"};
    }
    return judgeExit(end, rules);
}

// Empty if it ended well, as far as is known.
std::string describeEnd(const ProcessReport& process) {
    const int status = process.exitStatus.value_or(0);

    if (process.has(Kind::Hang)) {
        return "hung";
    }
    if (process.hasCrashed()) {
        return describeCrash(process.fatalSignal);
    }
    if (process.has(Kind::Finding)) {
        return "has findings";
    }
    return status == 0 || status == kExitSkipped ? ""
                                                 : "exited with status " + std::to_string(status);
}

std::string unseenMessages(const ProcessReport& process, std::string_view output) {
    std::string text;

    for (const auto& [kind, message] : process.messages) {
        if (kind != Kind::Note && kind != Kind::Departure &&
            output.find(message) == std::string_view::npos) {
            text.append(kind == Kind::SanitizerError ? "" : "baton: ").append(message) += '\n';
        }
    }
    return text;
}

void appendLines(std::string& output, const std::string& lines) {
    if (!lines.empty() && !output.empty() && !output.ends_with('\n')) {
        output += '\n';
    }
    output += lines;
}

}  // namespace

Outcome judge(const RunEnd& end, const Rules& rules) {
    auto [verdict, summary] = classify(end, rules);
    Outcome outcome{.verdict = verdict,
                    .summary = std::move(summary),
                    .duration = end.duration,
                    .output = end.output};

    for (const ProcessReport& process : end.reports) {
        const std::string ending = describeEnd(process);
        if (ending.empty()) {
            continue;
        }

        // The summary says all there is to say of the program's own process.
        outcome.failedProcesses.insert(process.name());
        if (process.id != end.programId) {
            appendLines(outcome.output, "baton: " + process.describe() + ' ' + ending + '\n');
        }
        appendLines(outcome.output, unseenMessages(process, end.output));
    }

    for (const auto& [name, message] : end.validationErrors) {
        if (end.output.find(message) == std::string::npos) {
            appendLines(outcome.output, message + '\n');
        }
    }
    return outcome;
}

const char* verdictName(Verdict verdict) {
    switch (verdict) {
        case Verdict::Passed:
            return "pass";
        case Verdict::Skipped:
            return "skip";
        case Verdict::Failed:
            return "failure";
        case Verdict::Crashed:
            return "crash";
        case Verdict::Hung:
            return "hang";
        case Verdict::TimedOut:
            return "timeout";
        case Verdict::HasFindings:
            return "finding";
        case Verdict::Invalid:
            return "validation";
    }
    return "";
}

}  // namespace baton::cli
