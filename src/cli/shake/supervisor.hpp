#pragma once

#include <sys/types.h>

#include <chrono>
#include <csignal>
#include <set>
#include <string>
#include <vector>

#include "base/os/file_descriptor.hpp"
#include "cli/driver_setup.hpp"

namespace baton::cli {

using Seconds = std::chrono::duration<double>;

struct ProcessEnd {
    bool timedOut = false;
    int waitStatus = 0;
    Seconds duration{};
    std::string output;  // Standard output and standard error, as they were interleaved.
};

// Thrown when this process is asked to end, once the program is gone.
struct Interrupted {
    int signal;
};

// Runs a program again and again, and lets none of its processes outlive a run.
// It takes over this process's children and signals, so there can be only one.
class Supervisor {
public:
    Supervisor(std::string manifest, std::vector<std::string> program);
    Supervisor(const Supervisor&) = delete;
    Supervisor& operator=(const Supervisor&) = delete;
    ~Supervisor();

    // Throws Failure if the program cannot be started.
    ProcessEnd run(const SettingValues& settings, Seconds timeLimit);

private:
    pid_t start(const SettingValues& settings, int output);
    int becomeProgram(const SettingValues& settings, int output, pid_t parent);
    int takeEndingSignal();
    int endProcessTree(pid_t leader);

    std::string manifest_;
    std::vector<std::string> program_;
    sigset_t originalMask_{};
    FileDescriptor signals_;
    std::set<pid_t> inheritedChildren_;  // Such as a shell's process substitution. Not ours to end.
};

}  // namespace baton::cli
