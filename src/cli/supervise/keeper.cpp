#include "cli/supervise/keeper.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <utility>

#include "cli/failure.hpp"
#include "cli/supervise/process_table.hpp"

namespace baton::cli {
namespace {

// Not one that a terminal or a shell sends to the whole group, which is the command's to answer.
constexpr int kEndRunSignal = SIGUSR1;

template <typename Value>
[[noreturn]] void exitWith(const Pipe& pipe, const Value& value) {
    _exit(write(pipe.writer.number(), &value, sizeof value) < 0 ? kExitTrouble : kExitSuccess);
}

// False if the parent has died already.
bool followParent(pid_t parent, int signal) {
    prctl(PR_SET_PDEATHSIG, signal);
    return getppid() == parent;
}

// Leaves the program unreaped, so that its id, which may be its group's, cannot be reused.
void awaitEnd(pid_t program) {
    sigset_t awaited;
    sigemptyset(&awaited);
    sigaddset(&awaited, SIGCHLD);
    sigaddset(&awaited, kEndRunSignal);

    while (true) {
        siginfo_t ended{};
        if (waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT) != 0 || ended.si_pid == program) {
            return;
        }

        if (ended.si_pid != 0) {
            waitpid(ended.si_pid, nullptr, 0);
        } else if (sigwaitinfo(&awaited, nullptr) == kEndRunSignal) {
            return;
        }
    }
}

bool hasChildren() {
    siginfo_t ignored{};
    return waitid(P_ALL, 0, &ignored, WEXITED | WNOHANG | WNOWAIT) == 0;
}

// Returns the program's wait status.
int endProcessTree(pid_t program) {
    kill(-program, SIGKILL);
    kill(program, SIGKILL);
    int status = 0;
    waitpid(program, &status, 0);

    // Descendants outside the group become this process's children as their parents die.
    for (bool foundOne = true; foundOne && hasChildren();) {
        foundOne = false;
        for (const pid_t orphan : childrenOf(getpid())) {
            if (kill(orphan, SIGKILL) == 0) {
                waitpid(orphan, nullptr, 0);
                foundOne = true;
            }
        }
    }
    return status;
}

Keeper::Result keep(FunctionRef<int()> becomeProgram) try {
    prctl(PR_SET_CHILD_SUBREAPER, 1);

    Pipe failure;
    const pid_t keeper = getpid();
    const pid_t program = fork();
    if (program < 0) {
        return {.startError = errno};
    }
    if (program == 0) {
        exitWith(failure, followParent(keeper, SIGKILL) ? becomeProgram() : ESRCH);
    }

    // A successful exec closes the pipe with nothing in it.
    failure.writer = FileDescriptor();
    Keeper::Result result{.programId = program};
    if (read(failure.reader.number(), &result.startError, sizeof result.startError) <= 0) {
        awaitEnd(program);
    }
    result.waitStatus = endProcessTree(program);
    return result;
} catch (const std::exception&) {
    // It must not unwind into the code of the process that it was forked from.
    return {.startError = errno};
}

}  // namespace

Pipe::Pipe() {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) {
        throw systemFailure("make a pipe", errno);
    }
    reader = FileDescriptor(ends[0]);
    writer = FileDescriptor(ends[1]);
}

Keeper::Keeper(FunctionRef<int()> becomeProgram) {
    // Were it ignored, children would be reaped before their status could be read.
    std::signal(SIGCHLD, SIG_DFL);

    sigset_t all;
    sigset_t original;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &original);

    const pid_t command = getpid();
    id_ = fork();
    if (id_ == 0) {
        exitWith(result_, followParent(command, kEndRunSignal) ? keep(becomeProgram) : Result{});
    }

    const int error = errno;
    sigprocmask(SIG_SETMASK, &original, nullptr);
    if (id_ < 0) {
        throw systemFailure("start a process", error);
    }
    result_.writer = FileDescriptor();
}

Keeper::Result Keeper::finish() {
    Result result;

    if (const pid_t keeper = std::exchange(id_, 0)) {
        kill(keeper, kEndRunSignal);
        waitpid(keeper, &result.waitStatus, 0);

        // A keeper that was killed took the program with it, and its status stands for both.
        Result written;
        if (read(result_.reader.number(), &written, sizeof written) == sizeof written) {
            result = written;
        }
    }
    return result;
}

}  // namespace baton::cli
