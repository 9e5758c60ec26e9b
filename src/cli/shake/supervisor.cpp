#include "cli/shake/supervisor.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstdlib>

#include "cli/failure.hpp"
#include "cli/shake/captured_output.hpp"

namespace baton::cli {
namespace {

struct Pipe {
    Pipe() {
        std::array<int, 2> ends{};
        if (pipe2(ends.data(), O_CLOEXEC) != 0) {
            throw systemFailure("make a pipe", errno);
        }
        reader = FileDescriptor(ends[0]);
        writer = FileDescriptor(ends[1]);
    }

    FileDescriptor reader;
    FileDescriptor writer;
};

// Zero if the process is gone.
pid_t parentOf(pid_t process) {
    const std::string path = "/proc/" + std::to_string(process) + "/stat";
    const FileDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    std::array<char, 256> buffer{};
    if (read(file.number(), buffer.data(), buffer.size() - 1) <= 0) {
        return 0;
    }

    // The line is "id (name) state parent ...", and a name may hold anything.
    const size_t nameEnd = std::string_view(buffer.data()).rfind(')');
    return nameEnd == std::string_view::npos ? 0 : std::atoi(buffer.data() + nameEnd + 4);
}

std::set<pid_t> ownChildren() {
    siginfo_t ignored{};
    if (waitid(P_ALL, 0, &ignored, WEXITED | WNOHANG | WNOWAIT) != 0) {
        return {};
    }

    std::set<pid_t> children;
    if (DIR* processes = opendir("/proc")) {
        while (const dirent* entry = readdir(processes)) {
            const pid_t process = std::atoi(entry->d_name);
            if (process > 0 && parentOf(process) == getpid()) {
                children.insert(process);
            }
        }
        closedir(processes);
    }
    return children;
}

// Leaves the child unreaped, so that its id, which is also its group's, cannot be reused.
bool hasEnded(pid_t child) {
    siginfo_t state{};
    return waitid(P_PID, child, &state, WEXITED | WNOHANG | WNOWAIT) != 0 || state.si_pid != 0;
}

// Reads once, without blocking, and closes the pipe at its end. Returns whether it got anything.
bool readSome(FileDescriptor& pipe, CapturedOutput& output) {
    std::array<char, 1 << 16> buffer;
    const ssize_t size = read(pipe.number(), buffer.data(), buffer.size());
    if (size == 0) {
        pipe = FileDescriptor();
    }
    if (size > 0) {
        output.append({buffer.data(), static_cast<size_t>(size)});
    }
    return size > 0;
}

// The pipe's capacity bounds what is left, unless a process that could not be ended still writes.
void drain(FileDescriptor& pipe, CapturedOutput& output) {
    constexpr int kMostReads = 64;
    for (int reads = 0; reads < kMostReads; ++reads) {
        if (!readSome(pipe, output)) {
            return;
        }
    }
}

int pollTimeoutMs(Seconds left) {
    return static_cast<int>(std::clamp(std::ceil(left.count() * 1000), 0.0, 60'000.0));
}

}  // namespace

Supervisor::Supervisor(std::string manifest, std::vector<std::string> program)
    : manifest_(std::move(manifest)), program_(std::move(program)) {
    // Were it ignored, children would be reaped before their status could be read.
    std::signal(SIGCHLD, SIG_DFL);

    sigset_t watched;
    sigemptyset(&watched);
    for (const int number : {SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM}) {
        struct sigaction action {};
        sigaction(number, nullptr, &action);
        if (action.sa_handler != SIG_IGN) {
            sigaddset(&watched, number);
        }
    }

    signals_ = FileDescriptor(signalfd(-1, &watched, SFD_CLOEXEC | SFD_NONBLOCK));
    if (signals_.number() < 0) {
        throw systemFailure("watch for signals", errno);
    }
    sigprocmask(SIG_BLOCK, &watched, &originalMask_);

    inheritedChildren_ = ownChildren();
    prctl(PR_SET_CHILD_SUBREAPER, 1);
}

Supervisor::~Supervisor() {
    sigprocmask(SIG_SETMASK, &originalMask_, nullptr);
}

ProcessEnd Supervisor::run(const SettingValues& settings, Seconds timeLimit) {
    using Clock = std::chrono::steady_clock;

    Pipe pipe;
    const Clock::time_point startTime = Clock::now();
    const pid_t child = start(settings, pipe.writer.number());
    pipe.writer = FileDescriptor();
    fcntl(pipe.reader.number(), F_SETFL, O_NONBLOCK);

    // The end of the output says nothing: the program may close it, or leave a child holding it.
    ProcessEnd end;
    CapturedOutput output;
    int endingSignal = 0;
    while (endingSignal == 0 && !hasEnded(child)) {
        const Seconds left = timeLimit - (Clock::now() - startTime);
        if (left <= Seconds::zero()) {
            end.timedOut = true;
            break;
        }

        std::array<pollfd, 2> sources{
            {{signals_.number(), POLLIN}, {pipe.reader.number(), POLLIN}}};
        poll(sources.data(), sources.size(), pollTimeoutMs(left));
        readSome(pipe.reader, output);
        endingSignal = takeEndingSignal();
    }

    end.duration = Clock::now() - startTime;
    end.waitStatus = endProcessTree(child);
    if (endingSignal != 0) {
        throw Interrupted{endingSignal};
    }

    drain(pipe.reader, output);
    end.output = output.text();
    return end;
}

pid_t Supervisor::start(const SettingValues& settings, int output) {
    Pipe failure;
    const pid_t parent = getpid();
    const pid_t child = fork();
    if (child < 0) {
        throw systemFailure("start a process", errno);
    }
    if (child == 0) {
        const int error = becomeProgram(settings, output, parent);
        _exit(write(failure.writer.number(), &error, sizeof error) < 0 ? kExitTrouble
                                                                       : kExitNotFound);
    }

    // A successful exec closes the pipe with nothing in it.
    failure.writer = FileDescriptor();
    int error = 0;
    if (read(failure.reader.number(), &error, sizeof error) > 0) {
        waitpid(child, nullptr, 0);
        throw executionFailure(program_.front(), error);
    }
    return child;
}

// Runs in the child. Returns the errno value if it fails.
int Supervisor::becomeProgram(const SettingValues& settings, int output, pid_t parent) {
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent) {
        return ESRCH;
    }

    // Crashes are what a shake is for, and each would leave a core file.
    rlimit coreSize{};
    getrlimit(RLIMIT_CORE, &coreSize);
    coreSize.rlim_cur = 0;
    setrlimit(RLIMIT_CORE, &coreSize);

    const int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (nothing < 0 || dup2(output, STDOUT_FILENO) < 0 || dup2(output, STDERR_FILENO) < 0 ||
        dup2(nothing, STDIN_FILENO) < 0) {
        return errno;
    }

    sigprocmask(SIG_SETMASK, &originalMask_, nullptr);
    selectBaton(manifest_, settings);
    return execute(program_);
}

// Zero if no signal has asked this process to end.
int Supervisor::takeEndingSignal() {
    signalfd_siginfo signal{};
    while (read(signals_.number(), &signal, sizeof signal) > 0) {
        if (signal.ssi_signo != SIGCHLD) {
            return static_cast<int>(signal.ssi_signo);
        }
    }
    return 0;
}

// Returns the leader's wait status.
int Supervisor::endProcessTree(pid_t leader) {
    kill(-leader, SIGKILL);
    kill(leader, SIGKILL);
    int status = 0;
    waitpid(leader, &status, 0);

    // Descendants that left the group become this process's children as their parents die.
    for (bool foundOne = true; foundOne;) {
        foundOne = false;
        for (const pid_t orphan : ownChildren()) {
            if (!inheritedChildren_.contains(orphan) && kill(orphan, SIGKILL) == 0) {
                waitpid(orphan, nullptr, 0);
                foundOne = true;
            }
        }
    }
    return status;
}

}  // namespace baton::cli
