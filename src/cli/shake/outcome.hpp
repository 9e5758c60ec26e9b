#pragma once

#include <string>

#include "cli/shake/supervisor.hpp"

namespace baton::cli {

enum class Verdict { Passed, Failed, Crashed, Hung, TimedOut };

// What came of one run of the program.
struct Outcome {
    std::string name;
    Verdict verdict = Verdict::Passed;
    std::string summary;  // Such as "crashed (SIGSEGV)".
    Seconds duration{};
    std::string output;
    std::string repeatCommand;

    bool passed() const { return verdict == Verdict::Passed; }
};

// Whether a program that ends in order, but with a failing status, has done well.
enum class ErrorExit { Fails, Passes };

// Leaves the name and the command for the caller to fill in.
Outcome judge(ProcessEnd end, ErrorExit errorExit);

const char* verdictName(Verdict verdict);

}  // namespace baton::cli
