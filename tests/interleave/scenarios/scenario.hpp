#pragma once

#include <new>
#include <span>
#include <utility>

#include "interleave/model/explorer.hpp"
#include "interleave/model/memory.hpp"
#include "interleave/model/scheduler.hpp"
#include "sync/wait.hpp"

namespace baton::interleave {

struct Scenario {
    const char* name;
    void (*run)();
    // As many as keep it to a fraction of a second.
    uint32_t deviations;
};

std::span<const Scenario> counterScenarios();
std::span<const Scenario> queueScenarios();

inline void require(bool holds, const char* problem, Where where = Where::current()) {
    if (!holds) {
        fault(problem, nullptr, where);
    }
}

inline void requireReached(sync::WaitResult result, Where where = Where::current()) {
    require(result == sync::WaitResult::Reached, "a wait gave up with no reason to", where);
}

// Both answers are explored.
inline bool either() {
    return choose(2) == 1;
}

// Runs each body on a thread of its own, and returns when all have finished.
template <typename... Bodies>
void inParallel(Bodies... bodies) {
    const ThreadId threads[] = {
        startThread([](void* body) { (*static_cast<Bodies*>(body))(); }, &bodies)...};

    for (const ThreadId thread : threads) {
        joinThread(thread);
    }
}

// The results of some work, in plain memory: reading them too early is a data race.
class Results {
public:
    void write() { written_ = true; }

    void requireVisible(Where where = Where::current()) const {
        require(written_, "a wait returned before the work was done", where);
    }

private:
    bool written_ = false;
};

// An object that the scenario frees while its threads run.
template <typename T>
class Mortal {
public:
    template <typename... Arguments>
    explicit Mortal(Arguments&&... arguments)
        : object_(new (storage_) T(std::forward<Arguments>(arguments)...)) {}

    T& operator*() const { return *object_; }
    T* operator->() const { return object_; }

    void destroy() {
        object_->~T();
        bury(storage_, sizeof(T));
    }

private:
    alignas(T) std::byte storage_[sizeof(T)];
    T* const object_;
};

}  // namespace baton::interleave
