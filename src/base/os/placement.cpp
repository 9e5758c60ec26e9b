#include "base/os/placement.hpp"

#include <sched.h>

namespace baton {
namespace {

// Confines this thread for a moment to what `narrow` leaves of its CPUs. The system refuses an
// empty set.
void moveWithinAffinity(const auto& narrow) {
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof(allowed), &allowed) != 0) {
        return;
    }

    cpu_set_t chosen = allowed;
    narrow(chosen);
    if (sched_setaffinity(0, sizeof(chosen), &chosen) == 0) {
        sched_setaffinity(0, sizeof(allowed), &allowed);
    }
}

}  // namespace

int currentCpu() {
    return sched_getcpu();
}

void leaveCpu(int cpu) {
    if (cpu >= 0) {
        moveWithinAffinity([cpu](cpu_set_t& cpus) { CPU_CLR(cpu, &cpus); });
    }
}

void joinCpu(int cpu) {
    if (cpu < 0) {
        return;
    }

    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    moveWithinAffinity([&only](cpu_set_t& cpus) { CPU_AND(&cpus, &cpus, &only); });
}

}  // namespace baton
