#pragma once

#include <string>
#include <vector>

#include "cli/supervise/supervisor.hpp"

namespace baton::cli {

// What the user should know of a run, though it fails nothing: mostly, why it proves less than it
// seems to. `chosen` are the settings that the shake relies on. A note reads the same in every run
// that it applies to.
std::vector<std::string> notesOn(const RunEnd& end, const SettingValues& chosen, bool validates);

}  // namespace baton::cli
