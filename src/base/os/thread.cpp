#include "base/os/thread.hpp"

#include <link.h>
#include <sched.h>
#include <sys/resource.h>

#include <cerrno>
#include <cfenv>
#include <csignal>
#include <cstdio>
#include <initializer_list>
#include <span>
#include <tuple>

#include "base/clock.hpp"
#include "base/os/mapping.hpp"
#include "base/sanitizer.hpp"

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

// The C library takes every module's thread-local data out of each new stack.
size_t measureThreadLocalBytes() {
    const auto addModule = [](dl_phdr_info* module, size_t /*infoBytes*/, void* total) {
        for (const auto& segment : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
            if (segment.p_type == PT_TLS) {
                *static_cast<size_t*>(total) += segment.p_memsz + 2 * segment.p_align;
            }
        }
        return 0;
    };
    size_t total = 0;

    dl_iterate_phdr(addModule, &total);
    return alignUp(total, pageBytes());
}

// A real-time worker would keep the program's thread of that priority off their CPU until its work
// ended, whatever the timeout of the program's wait. Going down needs no privilege.
void leaveRealTime() {
    const int policy = sched_getscheduler(0);
    const sched_param noPriority{};

    if (policy == SCHED_FIFO || policy == SCHED_RR) {
        sched_setscheduler(0, SCHED_OTHER, &noPriority);
    }
}

}  // namespace

bool Thread::launch(ThreadStarter& starter, const char* name, size_t stackBytes) {
    std::snprintf(name_, sizeof(name_), "%s", name);
    stackBytes_ = stackBytes + starter.threadLocalBytes_;
    starter.start(*this);
    return started_;
}

void Thread::createFromThisThread() {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stackBytes_);

    // The mask is inherited, so no signal can reach the thread before its first instruction.
    const sigset_t blocked = asynchronousSignals();
    sigset_t previous;
    pthread_sigmask(SIG_SETMASK, &blocked, &previous);

    int error = pthread_create(&handle_, &attributes, &enter, this);
    if (error == EINVAL) {
        // The C library has been told to keep more room for modules that are yet to be loaded.
        error = pthread_create(&handle_, nullptr, &enter, this);
    }

    pthread_sigmask(SIG_SETMASK, &previous, nullptr);
    pthread_attr_destroy(&attributes);
    started_ = error == 0;
}

void* Thread::enter(void* self) {
    const Thread& thread = *static_cast<Thread*>(self);

    leaveRealTime();
    pthread_setname_np(pthread_self(), thread.name_);
    std::fesetenv(FE_DFL_ENV);
    thread.body_(thread.owner_);
    return nullptr;
}

void Thread::join() {
    if (started_) {
        pthread_join(handle_, nullptr);
        started_ = false;
    }
}

ThreadStarter::ThreadStarter() : threadLocalBytes_(measureThreadLocalBytes()) {
    // It is not started yet, so this falls back on the calling thread.
    std::ignore = thread_.start<&ThreadStarter::serve>(*this, *this, "baton-starter",
                                                       Thread::kSmallStackBytes);
}

ThreadStarter::~ThreadStarter() {
    enterState(kStopping);
    thread_.join();
}

bool ThreadStarter::readCpus(cpu_set_t& cpus) const {
    return thread_.isStarted() && pthread_getaffinity_np(thread_.handle_, sizeof(cpus), &cpus) == 0;
}

void ThreadStarter::start(Thread& thread) {
    if (isInherited()) {
        return;
    }
    if (!thread_.isStarted()) {
        thread.createFromThisThread();
        return;
    }

    const std::lock_guard lock(mutex_);
    request_ = &thread;
    enterState(kAsked);
    awaitStateOtherThan(kAsked);
}

void ThreadStarter::serve() {
    while (awaitStateOtherThan(kIdle) == kAsked) {
        request_->createFromThisThread();
        enterState(kIdle);
    }
}

void ThreadStarter::enterState(State state) {
    annotateRelease(this);
    state_.store(state, std::memory_order_release);
    futexWakeAll(&state_);
}

ThreadStarter::State ThreadStarter::awaitStateOtherThan(State state) {
    uint32_t current = state;

    while ((current = state_.load(std::memory_order_acquire)) == state) {
        futexWait(&state_, state, kNever);
    }
    annotateAcquire(this);
    return static_cast<State>(current);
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

}  // namespace baton
