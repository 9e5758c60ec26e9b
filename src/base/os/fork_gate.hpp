#pragma once

namespace baton {

// Keeps a fork apart from work that the program cannot know of, and that takes locks or builds
// state which the child would need. Any number of threads may hold gates at once, and each holds at
// most one. A fork waits until none does, and a thread that comes meanwhile waits for the fork.
//
// Make the gate on the program's thread, so that it is in place before any fork that matters.
class ForkGate {
public:
    ForkGate();

    void lock() const;
    void unlock() const;
};

}  // namespace baton
