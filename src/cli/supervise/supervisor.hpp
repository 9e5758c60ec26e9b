#pragma once

#include <chrono>
#include <csignal>
#include <list>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "base/os/file_descriptor.hpp"
#include "cli/driver_setup.hpp"
#include "cli/supervise/reports.hpp"
#include "cli/supervise/scratch_folder.hpp"
#include "cli/supervise/validation.hpp"

namespace baton::cli {

using Seconds = std::chrono::duration<double>;

struct RunRequest {
    size_t tag = 0;  // The caller's, to know the run's end by.
    SettingValues settings;
    std::optional<Seconds> timeLimit;
    // The program keeps this process's input, output and terminal. Hangs, findings and notes then
    // show on standard error as they are made, whichever process makes them.
    bool sharesConsole = false;
    bool validates = false;
    bool looksForOtherDrivers = false;
};

struct RunEnd {
    size_t tag = 0;
    bool timedOut = false;
    pid_t programId = 0;
    int waitStatus = 0;
    Seconds duration{};
    std::string output;  // Standard output and standard error, as they were interleaved.
    Reports reports;
    ValidationErrors validationErrors;
    std::set<std::string> otherDrivers;  // A sentence for each process that used one.
};

// Thrown when this process is asked to end, once the program is gone.
struct Interrupted {
    int signal;

    // Dying of the signal tells a calling shell to stop too. The Supervisor must be gone.
    int passOn() const;
};

// Runs a program on Baton, any number of times and at once, collects what its processes report,
// and lets none of them outlive their run. It holds back the signals that would end this process,
// so there can be only one.
class Supervisor {
public:
    // Throws Failure if the driver's manifest is missing.
    explicit Supervisor(std::vector<std::string> program);
    Supervisor(const Supervisor&) = delete;
    Supervisor& operator=(const Supervisor&) = delete;
    ~Supervisor();

    // Later runs that name no BATON_CACHE_DIR share one that lasts as long as this object.
    void shareCompiledCode() { codeFolder_.emplace(); }

    void start(const RunRequest& request);
    size_t runningCount() const;

    // Throws Failure if that run's program could not be started, and may throw Interrupted.
    RunEnd waitForAny();

    // Ends the runs that are under way, and forgets them.
    void cancel();

    // Needs that no other run is under way.
    RunEnd run(const RunRequest& request) {
        start(request);
        return waitForAny();
    }

private:
    class Run;

    void awaitEvent();
    void throwIfInterrupted();

    const std::string manifest_;
    const std::vector<std::string> program_;
    sigset_t originalMask_{};
    FileDescriptor signals_;
    std::optional<ScratchFolder> codeFolder_;
    std::list<Run> runs_;
};

}  // namespace baton::cli
