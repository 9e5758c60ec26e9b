// The fast paths stay out of the kernel.

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <csignal>

#include "support/system/child.hpp"
#include "support/test.hpp"

// A sanitizer makes system calls of its own.
#if !BATON_TEST_SANITIZED

namespace baton::test {
namespace {

// Reading the clock is a system call only where the kernel has no quicker way.
void dieOnAnySystemCall() {
    sock_filter instructions[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 2, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clock_gettime, 1, 0),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    const sock_fprog filter{.len = std::size(instructions), .filter = instructions};

    ASSERT_EQ(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
    ASSERT_EQ(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter), 0);
}

Outcome runFastPaths(uint64_t timeoutNs) {
    Child child([timeoutNs](const Channel&) {
        prctl(PR_SET_DUMPABLE, 0);

        const Device device;
        const VkFenceCreateInfo info{.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO,
                                     .flags = VK_FENCE_CREATE_SIGNALED_BIT};
        const auto signalled = device.create(vkCreateFence, vkDestroyFence, info);
        const auto unsignalled = device.create(vkCreateFence, vkDestroyFence, info);
        bool isRight = true;

        dieOnAnySystemCall();
        for (int i = 0; i < 1000; ++i) {
            isRight &= vkResetFences(device, 1, unsignalled.pointer()) == VK_SUCCESS;
            isRight &= vkWaitForFences(device, 1, signalled.pointer(), 1, UINT64_MAX) == VK_SUCCESS;
            isRight &= vkGetFenceStatus(device, unsignalled) == VK_NOT_READY;
            isRight &=
                vkWaitForFences(device, 1, unsignalled.pointer(), 1, timeoutNs) == VK_TIMEOUT;
        }
        _exit(isRight ? 0 : 1);
    });
    return child.wait();
}

TEST(SystemCalls, AreNotMadeByASatisfiedWaitOrAPoll) {
    const Outcome outcome = runFastPaths(0);
    EXPECT_TRUE(outcome.succeeded()) << outcome;
}

TEST(SystemCalls, AreSeenWhenAWaitSleeps) {
    EXPECT_EQ(runFastPaths(1'000'000).signal, SIGSYS);
}

}  // namespace
}  // namespace baton::test

#endif
