#include "support/system/waiter.hpp"
#include "support/test.hpp"

namespace baton::test {
namespace {

using Fences = DeviceTest;

TEST_F(Fences, StartAsCreated) {
    const Fence unsignalled(device);
    const Fence signalled(device, VK_FENCE_CREATE_SIGNALED_BIT);

    EXPECT_EQ(unsignalled.status(), VK_NOT_READY);
    EXPECT_EQ(unsignalled.wait(0), VK_TIMEOUT);
    EXPECT_EQ(signalled.status(), VK_SUCCESS);
    EXPECT_EQ(signalled.wait(0), VK_SUCCESS);
}

TEST_F(Fences, StaySignalledUntilReset) {
    const Fence fence(device);

    for (int life = 0; life < 3; ++life) {
        queue.submit({}, fence);
        EXPECT_EQ(fence.wait(), VK_SUCCESS);
        EXPECT_EQ(fence.wait(0), VK_SUCCESS);
        EXPECT_EQ(fence.status(), VK_SUCCESS);

        fence.reset();
        EXPECT_EQ(fence.status(), VK_NOT_READY);
    }
}

TEST_F(Fences, ResettingAnUnsignalledOneDoesNothing) {
    const Fence unsignalled(device);
    const Fence signalled(device, VK_FENCE_CREATE_SIGNALED_BIT);
    const VkFence both[] = {unsignalled, signalled};
    require(vkResetFences(device, 2, both));
    require(vkResetFences(device, 2, both));

    for (VkFence fence : both) {
        EXPECT_EQ(vkGetFenceStatus(device, fence), VK_NOT_READY);
        queue.submit({}, fence);
        EXPECT_EQ(waitForFences(device, WaitFor::kAll, {fence}), VK_SUCCESS);
    }
}

TEST_F(Fences, AWaitMayStartBeforeTheSubmit) {
    SKIP_UNDER_VALIDATION("the layer counts a waiting thread as a user of the fence");
    const Fence fence(device);
    Waiter waiter([&] { return fence.wait(); });
    EXPECT_TRUE(waiter.staysBlocked());

    queue.submit({}, fence);

    EXPECT_EQ(waiter.result(), VK_SUCCESS);
}

TEST_F(Fences, OneSignalWakesEveryWaiter) {
    const Timeline gate(device);
    const Fence fence(device);
    queue.submit({.waits = {gate.at(1)}}, fence);
    std::vector<std::unique_ptr<Waiter>> waiters(16);
    for (auto& waiter : waiters) {
        waiter = std::make_unique<Waiter>([&] { return fence.wait(); });
    }

    gate.signal(1);

    for (auto& waiter : waiters) {
        EXPECT_EQ(waiter->result(), VK_SUCCESS);
    }
}

TEST_F(Fences, AWaitMayNameOneTwice) {
    const Timeline gate(device);
    const Fence fence(device);
    queue.submit({.waits = {gate.at(1)}}, fence);
    Waiter all([&] { return waitForFences(device, WaitFor::kAll, {fence, fence}); });
    Waiter any([&] { return waitForFences(device, WaitFor::kAny, {fence, fence}); });

    gate.signal(1);

    EXPECT_EQ(all.result(), VK_SUCCESS);
    EXPECT_EQ(any.result(), VK_SUCCESS);
}

// The counts straddle the sizes at which a driver is likely to change its method.
class ManyFences : public DeviceTest, public testing::WithParamInterface<size_t> {
protected:
    ManyFences() {
        for (size_t i = 0; i < GetParam(); ++i) {
            handles.push_back(fences.emplace_back(device));
        }
    }

    std::vector<Fence> fences;
    std::vector<VkFence> handles;
    Timeline gate{device};
};

TEST_P(ManyFences, AnyEndsWithTheFirstSignal) {
    for (const size_t chosen : {size_t{0}, GetParam() / 2, GetParam() - 1}) {
        const uint64_t opening = gate.value() + 1;
        queue.submit({.waits = {gate.at(opening)}}, fences[chosen]);
        Waiter waiter([&] { return waitForFences(device, WaitFor::kAny, handles); });
        EXPECT_EQ(waitForFences(device, WaitFor::kAny, handles, 0), VK_TIMEOUT);

        gate.signal(opening);
        EXPECT_EQ(waiter.result(), VK_SUCCESS);
        EXPECT_EQ(fences[chosen].status(), VK_SUCCESS);
        EXPECT_EQ(waitForFences(device, WaitFor::kAny, handles, 0), VK_SUCCESS);
        fences[chosen].reset();
    }
}

TEST_P(ManyFences, AllEndsWithTheLastSignal) {
    const size_t last = GetParam() / 2;
    for (size_t i = 0; i < fences.size(); ++i) {
        device.queue(i == last ? 3 : i % 3)
            .submit({.waits = {gate.at(i == last ? 2 : 1)}}, fences[i]);
    }
    Waiter waiter([&] { return waitForFences(device, WaitFor::kAll, handles); });

    gate.signal(1);
    for (size_t i = 0; i < 3; ++i) {
        device.queue(i).waitIdle();
    }
    EXPECT_TRUE(waiter.staysBlocked());
    EXPECT_EQ(waitForFences(device, WaitFor::kAll, handles, 0), VK_TIMEOUT);

    gate.signal(2);
    EXPECT_EQ(waiter.result(), VK_SUCCESS);
}

INSTANTIATE_TEST_SUITE_P(Counts, ManyFences, testing::Values(2, 17, 129, 2000));

}  // namespace
}  // namespace baton::test
