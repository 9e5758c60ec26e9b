#include "base/os/placement.hpp"

#include <gtest/gtest.h>
#include <sched.h>

#include <thread>

namespace baton {
namespace {

cpu_set_t affinity() {
    cpu_set_t cpus;
    EXPECT_EQ(sched_getaffinity(0, sizeof(cpus), &cpus), 0);
    return cpus;
}

void expectMovesToKeepTheAffinity() {
    const cpu_set_t before = affinity();

    for (const int cpu : {-1, 0, 1, currentCpu(), CPU_SETSIZE - 1}) {
        for (const auto move : {&leaveCpu, &joinCpu}) {
            move(cpu);
            const cpu_set_t after = affinity();
            EXPECT_TRUE(CPU_EQUAL(&before, &after)) << "CPU " << cpu;
        }
    }
}

TEST(Placement, AMoveLeavesTheAffinityAsItWas) {
    expectMovesToKeepTheAffinity();

    std::thread([] {
        const int cpu = currentCpu();
        cpu_set_t only;
        CPU_ZERO(&only);
        CPU_SET(cpu, &only);
        ASSERT_EQ(sched_setaffinity(0, sizeof(only), &only), 0);
        expectMovesToKeepTheAffinity();
    }).join();
}

}  // namespace
}  // namespace baton
