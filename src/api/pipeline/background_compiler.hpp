#pragma once

#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>

#include "base/os/thread.hpp"

namespace baton::api {

// A device's thread for compiling while its queues run. It starts on first use. Thread-safe.
class BackgroundCompiler : Immovable {
public:
    explicit BackgroundCompiler(ThreadStarter& starter) : starter_(starter) {}

    // Finishes the job in hand, and drops the others.
    ~BackgroundCompiler();

    // The job must not throw. If the system refuses a thread, it waits for the next try.
    void post(std::function<void()> job);

private:
    void work();

    ThreadStarter& starter_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::list<std::function<void()>> jobs_;
    bool isStopping_ = false;
    Thread thread_;
};

}  // namespace baton::api
