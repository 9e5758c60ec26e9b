#pragma once

#include "exec/worker_pool.hpp"

namespace baton::exec {

// Watches the work of one queue, on whichever threads it runs.
class Observer {
public:
    // Calls `task(scratch)`.
    virtual void attend(Scratch& scratch, WorkerPool::Task task) = 0;

protected:
    ~Observer() = default;
};

}  // namespace baton::exec
