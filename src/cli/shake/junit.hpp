#pragma once

#include <span>
#include <string>

#include "cli/command.hpp"
#include "cli/shake/outcome.hpp"

namespace baton::cli {

// One test case for each run. `trouble` says why the shake stopped short, or is empty.
// It goes where --junit says, if that is given; "-" is standard output. Throws Failure.
void writeJunit(const Invocation& invocation, std::span<const Outcome> outcomes,
                const std::string& trouble);

// Before the runs: finds a bad path, and leaves no older report to be taken for this one's.
void prepareJunit(const Invocation& invocation);

// If so, all else that the command prints belongs on standard error.
bool isJunitOnStandardOutput(const Invocation& invocation);

}  // namespace baton::cli
