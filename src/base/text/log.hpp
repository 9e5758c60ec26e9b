#pragma once

#include <string_view>

namespace baton {

// Writes "baton: MESSAGE" and a newline to standard error, in one piece and without allocating.
// Only for when something is wrong. Pass users' text through quoted() first.
void logLine(std::string_view message);

}  // namespace baton
