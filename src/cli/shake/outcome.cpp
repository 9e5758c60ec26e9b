#include "cli/shake/outcome.hpp"

#include <sys/wait.h>

#include <cstring>
#include <utility>

namespace baton::cli {
namespace {

// How the driver starts a hang report.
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

std::pair<Verdict, std::string> classify(const ProcessEnd& end, ErrorExit errorExit) {
    if (end.timedOut) {
        return {Verdict::TimedOut, "timed out"};
    }

    // Whatever the status: the process that hung may be a child whose end the program ignored.
    if (end.output.find(kHangReportMark) != std::string::npos) {
        return {Verdict::Hung, "hung"};
    }

    if (const int signal = fatalSignal(end.waitStatus)) {
        return {Verdict::Crashed, std::string("crashed (") + strsignal(signal) + ')'};
    }
    if (WEXITSTATUS(end.waitStatus) == 0) {
        return {Verdict::Passed, "passed"};
    }
    if (hasSanitizerReport(end.output)) {
        return {Verdict::Crashed, "crashed (sanitizer report)"};
    }

    const std::string status = "(exit status " + std::to_string(WEXITSTATUS(end.waitStatus)) + ')';
    if (errorExit == ErrorExit::Passes) {
        return {Verdict::Passed, "passed " + status};
    }
    return {Verdict::Failed, "failed " + status};
}

}  // namespace

Outcome judge(ProcessEnd end, ErrorExit errorExit) {
    auto [verdict, summary] = classify(end, errorExit);
    return {.verdict = verdict,
            .summary = std::move(summary),
            .duration = end.duration,
            .output = std::move(end.output)};
}

const char* verdictName(Verdict verdict) {
    switch (verdict) {
        case Verdict::Passed:
            return "pass";
        case Verdict::Failed:
            return "failure";
        case Verdict::Crashed:
            return "crash";
        case Verdict::Hung:
            return "hang";
        case Verdict::TimedOut:
            return "timeout";
    }
    return "";
}

}  // namespace baton::cli
