#include "base/os/placement.hpp"

#include <sched.h>

namespace baton {

namespace {

void visit(const cpu_set_t& chosen, const cpu_set_t& allowed) {
    if (sched_setaffinity(0, sizeof(chosen), &chosen) == 0) {
        sched_setaffinity(0, sizeof(allowed), &allowed);
    }
}

}  // namespace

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
    visit(others, allowed);
}

void joinCpu(int cpu) {
    cpu_set_t allowed;
    if (cpu < 0 || sched_getaffinity(0, sizeof(allowed), &allowed) != 0 ||
        !CPU_ISSET(cpu, &allowed)) {
        return;
    }

    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    visit(only, allowed);
}

}  // namespace baton
