#include "base/os/placement.hpp"

#include <sched.h>

namespace baton {

int currentCpu() {
    return sched_getcpu();
}

void leaveCpu(int cpu) {
    cpu_set_t allowed;
    if (cpu < 0 || sched_getaffinity(0, sizeof(allowed), &allowed) != 0) {
        return;
    }

    cpu_set_t others = allowed;
    CPU_CLR(cpu, &others);
    if (sched_setaffinity(0, sizeof(others), &others) == 0) {
        sched_setaffinity(0, sizeof(allowed), &allowed);
    }
}

}  // namespace baton
