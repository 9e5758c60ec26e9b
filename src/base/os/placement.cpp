#include "base/os/placement.hpp"

#include <sched.h>

#include "base/os/thread.hpp"

namespace baton {
namespace {

bool hasCpus(const cpu_set_t& cpus) {
    cpu_set_t own;
    return sched_getaffinity(0, sizeof(own), &own) == 0 && CPU_EQUAL(&own, &cpus);
}

// The system refuses an empty set.
bool takeCpus(const cpu_set_t& cpus) {
    return sched_setaffinity(0, sizeof(cpus), &cpus) == 0;
}

// Confines this thread for a moment to what `narrow` leaves of its CPUs.
//
// Linux cannot compare and set an affinity, so the move may overwrite a pinning from outside. The
// starter is the witness: it never moves, and it is older, so whoever pins all threads in turn pins
// it first. If that came before the move, there is no move, and if not, its new CPUs are seen
// after.
void moveWithinAffinity(const ThreadStarter& starter, const auto& narrow) {
    cpu_set_t allowed;
    if (!starter.readCpus(allowed) || !hasCpus(allowed)) {
        return;
    }

    cpu_set_t chosen = allowed;
    narrow(chosen);
    if (CPU_EQUAL(&chosen, &allowed) || !takeCpus(chosen) || !hasCpus(chosen)) {
        return;
    }

    takeCpus(allowed);
    for (cpu_set_t latest; starter.readCpus(latest) && !CPU_EQUAL(&latest, &allowed);) {
        allowed = latest;
        takeCpus(allowed);
    }
}

}  // namespace

int currentCpu() {
    return sched_getcpu();
}

void leaveCpu(const ThreadStarter& starter, int cpu) {
    if (cpu >= 0) {
        moveWithinAffinity(starter, [cpu](cpu_set_t& cpus) { CPU_CLR(cpu, &cpus); });
    }
}

void joinCpu(const ThreadStarter& starter, int cpu) {
    if (cpu < 0) {
        return;
    }

    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    moveWithinAffinity(starter, [&only](cpu_set_t& cpus) { CPU_AND(&cpus, &cpus, &only); });
}

}  // namespace baton
