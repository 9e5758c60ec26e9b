#pragma once

namespace baton {

// The CPU that this thread is on at the moment, or -1.
int currentCpu();

// Moves this thread to another of its CPUs, and leaves it free to run on all of them again. It does
// nothing if there is no other, or if the system refuses.
void leaveCpu(int cpu);

// The same, but to that CPU, if it is one of this thread's.
void joinCpu(int cpu);

}  // namespace baton
