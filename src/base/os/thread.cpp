#include "base/os/thread.hpp"

#include <sys/resource.h>

#include <cerrno>
#include <cfenv>
#include <csignal>
#include <cstdio>
#include <initializer_list>

namespace baton {
namespace {

// Faults stay unblocked, so that the program's crash handler sees one in a worker.
sigset_t asynchronousSignals() {
    sigset_t signals;
    sigfillset(&signals);

    for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS}) {
        sigdelset(&signals, fault);
    }
    return signals;
}

}  // namespace

bool Thread::launch(const char* name, size_t stackBytes) {
    std::snprintf(name_, sizeof(name_), "%s", name);

    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stackBytes);

    // The mask is inherited, so no signal can reach the thread before its first instruction.
    const sigset_t blocked = asynchronousSignals();
    sigset_t previous;
    pthread_sigmask(SIG_SETMASK, &blocked, &previous);

    int error = pthread_create(&handle_, &attributes, &enter, this);
    if (error == EINVAL) {
        // The program's thread-local data does not fit in a stack of that size.
        error = pthread_create(&handle_, nullptr, &enter, this);
    }

    pthread_sigmask(SIG_SETMASK, &previous, nullptr);
    pthread_attr_destroy(&attributes);

    started_ = error == 0;
    return started_;
}

void* Thread::enter(void* self) {
    const Thread& thread = *static_cast<Thread*>(self);

    pthread_setname_np(pthread_self(), thread.name_);
    std::fesetenv(FE_DFL_ENV);
    thread.body_(thread.owner_);
    return nullptr;
}

// On Linux the nice value belongs to the thread.
void changeThisThreadsNice(int step) {
    if (step != 0) {
        setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + step);
    }
}

bool mayChangeNice(int step) {
    const int current = getpriority(PRIO_PROCESS, 0);

    if (step >= 0) {
        return true;
    }

    // Only trying tells, and going back needs no privilege.
    const bool isAllowed = setpriority(PRIO_PROCESS, 0, current + step) == 0;
    setpriority(PRIO_PROCESS, 0, current);
    return isAllowed;
}

void Thread::join() {
    if (started_) {
        pthread_join(handle_, nullptr);
        started_ = false;
    }
}

}  // namespace baton
