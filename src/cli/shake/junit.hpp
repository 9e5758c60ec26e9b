#pragma once

#include <span>
#include <string>

#include "cli/shake/outcome.hpp"

namespace baton::cli {

// One test case for each run. `trouble` says why the shake stopped short, or is empty.
std::string junitReport(const std::string& suiteName, std::span<const Outcome> outcomes,
                        const std::string& trouble);

}  // namespace baton::cli
