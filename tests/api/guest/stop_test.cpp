// Time that a process spends stopped counts against none of its waits.

#include <csignal>

#include "support/system/child.hpp"
#include "support/system/waiter.hpp"
#include "support/test.hpp"
#include "support/vulkan/sharing.hpp"

namespace baton::test {
namespace {

// A stop is longer than the hang period, and than the grace of a shared binary semaphore, which is
// twice that.
const Options kLosesAfterASecond{.settings = {{"BATON_HANG", "lose"}, {"BATON_HANG_MS", "1000"}}};
constexpr uint64_t kStopMs = 2100;

// Stops the child while it is in receive(), and lets it go on a little after it has resumed.
Outcome stopOnRequest(const std::function<void(const Channel&)>& body) {
    Child child(body);

    child.channel().receive();
    kill(child.id(), SIGSTOP);
    sleepMs(kStopMs);
    kill(child.id(), SIGCONT);
    sleepMs(150);
    child.channel().send();
    return child.wait();
}

TEST(Stops, CauseNeitherAHangNorTheLossOfADevice) {
    SKIP_UNDER_SCHEDULE("it takes seconds, and no schedule changes it");

    const Outcome outcome = stopOnRequest([](const Channel& parent) {
        const Device signaller;
        const Device device(kLosesAfterASecond);
        const BinarySemaphore original(signaller, &kExportableSemaphore);
        const auto alias = imported<BinarySemaphore>(device, exportFd(original));
        const Fence fence(device);

        device.queue().submit({.waits = {alias}}, fence);
        Waiter waiter([&] { return fence.wait(); });

        // Until the watchdog has seen that nothing moves.
        sleepMs(300);
        parent.send();
        parent.receive();

        signaller.queue().submit({.signals = {original}});
        EXPECT_EQ(waiter.result(), VK_SUCCESS);
        signaller.waitIdle();
    });

    EXPECT_TRUE(outcome.succeeded()) << outcome;
    EXPECT_EQ(outcome.err, "");
}

TEST(Stops, DoNotHideARealHang) {
    SKIP_UNDER_SCHEDULE("it takes seconds, and no schedule changes it");

    const Outcome outcome = stopOnRequest([](const Channel& parent) {
        const Device device(kLosesAfterASecond);
        const Fence fence(device);
        Waiter waiter([&] { return fence.wait(); });

        parent.send();
        parent.receive();
        EXPECT_EQ(waiter.result(), VK_ERROR_DEVICE_LOST);
    });

    EXPECT_TRUE(outcome.succeeded()) << outcome;
}

TEST(Stops, DoNotEndTheHoldOfLazyWork) {
    SKIP_UNDER_SCHEDULE("it takes seconds, and has a schedule of its own");

    const Outcome outcome = stopOnRequest([](const Channel& parent) {
        const Device device({.settings = {{"BATON_SCHEDULE", "lazy"}, {"BATON_HOLD_MS", "2000"}}});
        const Buffer buffer(device, 4);
        const Commands fill = recordFill(device, buffer, 1);

        device.queue().submit({.commands = {fill}});
        sleepMs(100);
        parent.send();
        parent.receive();

        EXPECT_TRUE(buffer.holds(0));
        device.waitIdle();
    });

    EXPECT_TRUE(outcome.succeeded()) << outcome;
}

}  // namespace
}  // namespace baton::test
