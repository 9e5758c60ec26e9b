#include "base/os/write_signals.hpp"

#include <pthread.h>

#include <cerrno>
#include <ctime>

namespace baton {
namespace {

constexpr int kWriteSignals[] = {SIGPIPE, SIGXFSZ};

void discardPending(int signal) {
    const timespec noTime{};
    sigset_t only;

    sigemptyset(&only);
    sigaddset(&only, signal);
    sigtimedwait(&only, nullptr, &noTime);
}

}  // namespace

WithoutWriteSignals::WithoutWriteSignals() {
    sigset_t signals;

    sigemptyset(&signals);
    for (const int signal : kWriteSignals) {
        sigaddset(&signals, signal);
    }

    pthread_sigmask(SIG_BLOCK, &signals, &previousMask_);
    sigemptyset(&pendingBefore_);
    sigpending(&pendingBefore_);
}

WithoutWriteSignals::~WithoutWriteSignals() {
    const int error = errno;
    sigset_t pending;

    sigemptyset(&pending);
    sigpending(&pending);

    // One that was pending already is the program's.
    for (const int signal : kWriteSignals) {
        if (sigismember(&pending, signal) == 1 && sigismember(&pendingBefore_, signal) == 0) {
            discardPending(signal);
        }
    }

    pthread_sigmask(SIG_SETMASK, &previousMask_, nullptr);
    errno = error;
}

}  // namespace baton
