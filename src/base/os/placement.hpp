#pragma once

namespace baton {

class ThreadStarter;

// The CPU that this thread is on at the moment, or -1.
int currentCpu();

// Moves this thread, which `starter` started, to another of its CPUs, and leaves it free to run on
// all of them again. It does nothing if there is no other, if the system refuses, or if someone has
// given the two threads different CPUs.
void leaveCpu(const ThreadStarter& starter, int cpu);

// The same, but to that CPU, if it is one of this thread's.
void joinCpu(const ThreadStarter& starter, int cpu);

}  // namespace baton
