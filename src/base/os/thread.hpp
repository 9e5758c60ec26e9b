#pragma once

#include <pthread.h>
#include <sched.h>

#include <cstddef>
#include <mutex>

#include "base/basics.hpp"
#include "base/futex.hpp"
#include "base/os/fork.hpp"

namespace baton {

class ThreadStarter;

// One of the driver's own threads. It has a name, takes no asynchronous signal, is never real-time,
// and starts in the default floating-point mode whatever the program's is.
class Thread : Immovable {
public:
    static constexpr size_t kDefaultStackBytes = 8 * kMiB;
    // Enough for a thread that only waits and signals.
    static constexpr size_t kSmallStackBytes = 256 * kKiB;

    ~Thread() { join(); }

    // Runs (owner.*Body)() on a new thread, with `stackBytes` beyond the program's thread-local
    // data. False if the system refuses one. The starter is the device's: engine.threads().
    template <auto Body, typename Owner>
    [[nodiscard]] bool start(ThreadStarter& starter, Owner& owner, const char* name,
                             size_t stackBytes = kDefaultStackBytes) {
        setBody<Body>(owner);
        return launch(starter, name, stackBytes);
    }

    bool isStarted() const { return started_; }
    void join();

private:
    friend class ThreadStarter;

    template <auto Body, typename Owner>
    void setBody(Owner& owner) {
        body_ = [](void* argument) { (static_cast<Owner*>(argument)->*Body)(); };
        owner_ = &owner;
    }

    bool launch(ThreadStarter& starter, const char* name, size_t stackBytes);
    void createFromThisThread();
    static void* enter(void* self);

    void (*body_)(void*) = nullptr;
    void* owner_ = nullptr;
    char name_[16] = {};
    size_t stackBytes_ = 0;
    pthread_t handle_{};
    bool started_ = false;
};

// A thread inherits its CPUs, nice value, policy and much else from the one that starts it, and
// without a privilege it cannot win a priority back. So a device's threads, which start on first
// use, are all started by one that sleeps from the device's creation on. Thread-safe.
class ThreadStarter : Immovable {
public:
    // If the system refuses that thread, each caller starts its own.
    ThreadStarter();
    ~ThreadStarter();

    // In a forked child it starts nothing.
    bool isInherited() const { return forkMark_.isInherited(); }

    // The CPUs that a new thread would be given. False if they are not known.
    bool readCpus(cpu_set_t& cpus) const;

private:
    friend class Thread;

    enum State : uint32_t { kIdle, kAsked, kStopping };

    void start(Thread& thread);
    void serve();
    void enterState(State state);
    State awaitStateOtherThan(State state);

    const ForkMark forkMark_;
    size_t threadLocalBytes_ = 0;

    // Held by a caller until it has its answer.
    std::mutex mutex_;
    Thread* request_ = nullptr;
    FutexWord state_{kIdle};
    Thread thread_;
};

// A negative step takes a privilege, and does nothing without it.
void changeThisThreadsNice(int step);
bool mayChangeNice(int step);

}  // namespace baton
