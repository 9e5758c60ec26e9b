#pragma once

#include <stdexcept>
#include <string>

namespace baton::cli {

inline constexpr int kExitSuccess = 0;
inline constexpr int kExitFailure = 1;
inline constexpr int kExitTrouble = 2;
// By the convention of Automake and Meson.
inline constexpr int kExitSkipped = 77;
inline constexpr int kExitCannotExecute = 126;
inline constexpr int kExitNotFound = 127;

// Ends the command with one line on standard error.
class Failure : public std::runtime_error {
public:
    explicit Failure(const std::string& message, int exitStatus = kExitTrouble)
        : std::runtime_error(message), exitStatus_(exitStatus) {}

    int exitStatus() const { return exitStatus_; }

private:
    int exitStatus_;
};

// A mistake in the command line, which is followed by a pointer to the help.
class UsageError : public Failure {
public:
    using Failure::Failure;
};

// "cannot <action>: <the text of the errno value>"
Failure systemFailure(const std::string& action, int errorNumber);

// For an exec that failed, with the exit status that a shell would give.
Failure executionFailure(const std::string& program, int errorNumber);

}  // namespace baton::cli
