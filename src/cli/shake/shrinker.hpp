#pragma once

#include <span>

#include "cli/shake/console.hpp"
#include "cli/shake/options.hpp"
#include "cli/supervise/supervisor.hpp"

namespace baton::cli {

// For each kind of failure, runs the program with less and less changed, until the least change
// that still fails it is left. Shows that, and puts it into the outcomes. May throw Interrupted.
void explainFailures(const ShakeOptions& options, Supervisor& supervisor, Console& console,
                     std::span<Outcome> outcomes);

}  // namespace baton::cli
