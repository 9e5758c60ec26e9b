#pragma once

#include <set>
#include <string>

#include "cli/supervise/supervisor.hpp"

namespace baton::cli {

enum class Verdict { Passed, Skipped, Failed, Crashed, Hung, TimedOut, HasFindings, Invalid };

// What came of one run of the program.
struct Outcome {
    std::string name;
    Verdict verdict = Verdict::Passed;
    std::string summary;  // Such as "crashed (Segmentation fault)".
    Seconds duration{};
    // The program's, and then what its processes reported without it showing there.
    std::string output;
    // The names of the processes on Baton that did not end well, whatever the verdict.
    std::set<std::string> failedProcesses;

    SettingValues settings;
    std::string repeatCommand;
    std::string difference;  // What made it fail, if that is known.

    bool failed() const { return verdict != Verdict::Passed && verdict != Verdict::Skipped; }
};

struct Rules {
    // A program that ends in order, but with a failing status, has done well.
    bool allowsErrorExit = false;
    // Only the program's own crash counts, not that of a process which it started.
    bool allowsChildCrashes = false;
    bool forbidsValidationErrors = false;
};

// Leaves the name, the settings and what follows them for the caller to fill in.
Outcome judge(const RunEnd& end, const Rules& rules);

const char* verdictName(Verdict verdict);

}  // namespace baton::cli
