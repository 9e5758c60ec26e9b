// The driver's end of the channel to the `baton` command. Everything here is thread-safe.
#pragma once

#include <string>
#include <string_view>

#include "base/report/record.hpp"

namespace baton::report {

// Logs the message as logLine() does, and makes sure that it reaches the user of `baton`, even if
// something keeps this process's standard error to itself. It does not allocate.
void announce(Kind kind, std::string_view message);

// Appends a record to the channel, if one is open. Safe in a signal handler.
void send(Kind kind, std::string_view text);

// Looks for a channel in the environment, until one is found. True if there is one.
bool openChannel();

// The same for all processes under one `baton` command, and empty without one.
std::string runIdentity();

// The value of kConsoleVariable that leads to this process's standard error, or empty if it has
// none.
std::string describeOwnConsole();

}  // namespace baton::report
