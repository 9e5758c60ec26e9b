#pragma once

#include <pthread.h>

#include <cstddef>

#include "base/basics.hpp"

namespace baton {

// One of the driver's own threads. It has a name, takes no asynchronous signal, and starts in the
// default floating-point mode whatever the program's is.
class Thread : Immovable {
public:
    static constexpr size_t kDefaultStackBytes = 8 * kMiB;

    ~Thread() { join(); }

    // Runs (owner.*Body)() on a new thread. False if the system refuses one.
    template <auto Body, typename Owner>
    [[nodiscard]] bool start(Owner& owner, const char* name,
                             size_t stackBytes = kDefaultStackBytes) {
        body_ = [](void* argument) { (static_cast<Owner*>(argument)->*Body)(); };
        owner_ = &owner;
        return launch(name, stackBytes);
    }

    bool isStarted() const { return started_; }
    void join();

private:
    bool launch(const char* name, size_t stackBytes);
    static void* enter(void* self);

    void (*body_)(void*) = nullptr;
    void* owner_ = nullptr;
    char name_[16] = {};
    pthread_t handle_{};
    bool started_ = false;
};

// A negative step takes a privilege, and does nothing without it.
void changeThisThreadsNice(int step);
bool mayChangeNice(int step);

}  // namespace baton
