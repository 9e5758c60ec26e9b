// Sharing with real child processes, well behaved and otherwise.

#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <csignal>
#include <random>
#include <thread>

#include "shared_memory.hpp"
#include "support/system/child.hpp"
#include "support/vulkan/controls.hpp"

namespace baton::test {
namespace {

// The same on every architecture, and missing from older headers.
constexpr long kFutexWaitv = 449;

class Peers : public testing::Test {
protected:
    void SetUp() override { SKIP_UNDER_VALIDATION(kLayerMissesSharedSignals); }

    DescriptorCheck descriptors;
};

void expectSuccess(Child& child) {
    const Outcome outcome = child.wait();
    EXPECT_TRUE(outcome.succeeded()) << outcome;
}

TEST_F(Peers, AProducerFeedsAConsumer) {
    constexpr uint32_t kFrameCount = 50;
    Child producer([](const Channel& parent) {
        const Device device;
        const SharedBuffer frame(device, 4096, parent.receiveFd());
        const auto turn = imported<Timeline>(device, parent.receiveFd());

        std::vector<Commands> fills;
        for (uint32_t i = 1; i <= kFrameCount; ++i) {
            fills.push_back(recordFill(device, frame, i));
            device.queue().submit({.waits = {turn.at(2 * i - 1)},
                                   .commands = {fills.back()},
                                   .signals = {turn.at(2 * i)}});
        }

        // Nothing here asks for the work, and no schedule may starve the other process of it.
        parent.receive();
        device.waitIdle();
    });

    const Device device;
    const SharedBuffer frame(device, 4096);
    const Timeline turn(device, 0, &kExportableSemaphore);
    producer.channel().sendFd(frame.exportFd());
    producer.channel().sendFd(exportFd(turn));

    for (uint32_t i = 1; i <= kFrameCount; ++i) {
        turn.signal(2 * i - 1);
        ASSERT_EQ(turn.wait(2 * i), VK_SUCCESS);
        ASSERT_EQ(std::ranges::count(frame.words, i), 1024);
    }
    producer.channel().send();
    expectSuccess(producer);
}

TEST_F(Peers, BinarySemaphoresAndAFenceMakeARoundTrip) {
    constexpr int kTripCount = 50;
    Child echo([](const Channel& parent) {
        const Device device;
        const auto ping = imported<BinarySemaphore>(device, parent.receiveFd());
        const auto pong = imported<BinarySemaphore>(device, parent.receiveFd());
        const auto done = imported<Fence>(device, parent.receiveFd());

        // A wait may be submitted only after its signal, so each side says when it has submitted.
        for (int trip = 0; trip < kTripCount; ++trip) {
            parent.receive();
            device.queue().submit({.waits = {ping}, .signals = {pong}}, done);
            parent.send();
        }
        device.waitIdle();
    });

    const Device device;
    const BinarySemaphore ping(device, &kExportableSemaphore);
    const BinarySemaphore pong(device, &kExportableSemaphore);
    const Fence done(device, 0, &kExportableFence);
    echo.channel().sendFd(exportFd(ping));
    echo.channel().sendFd(exportFd(pong));
    echo.channel().sendFd(exportFd(done));

    for (int trip = 0; trip < kTripCount; ++trip) {
        device.queue().submit({.signals = {ping}});
        echo.channel().send();
        echo.channel().receive();
        device.queue().submit({.waits = {pong}});
        device.queue().waitIdle();
        ASSERT_EQ(done.wait(), VK_SUCCESS);
        done.reset();
    }
    expectSuccess(echo);
}

// Waits for any of shared and local timelines, signalled from each side in turn.
void waitOnAMix(const Channel& parent) {
    const Device device;
    std::vector<Timeline> timelines;
    timelines.emplace_back(device);
    for (uint64_t count = parent.receive(); count > 0; --count) {
        timelines.push_back(imported<Timeline>(device, parent.receiveFd()));
    }
    const auto waitForAny = [&](uint64_t value, uint64_t timeoutNs) {
        std::vector<Point> points;
        points.reserve(timelines.size());
        for (const Timeline& timeline : timelines) {
            points.push_back(timeline.at(value));
        }
        return waitForPoints(device, WaitFor::kAny, points, timeoutNs);
    };

    const uint64_t startNs = nowNs();
    const uint64_t sleepsBefore = sleepCount(gettid());
    EXPECT_EQ(waitForAny(1, 60 * kMillisecondNs), VK_TIMEOUT);
    EXPECT_GE(nowNs() - startNs, 60 * kMillisecondNs);
    EXPECT_LE(sleepCount(gettid()), sleepsBefore + 4);

    for (uint64_t value = 1; value <= 4; ++value) {
        Waiter waiter([&] { return waitForAny(value, kPatienceNs); });
        if (value <= 2) {
            parent.send();
        } else if (value == 3) {
            timelines[0].signal(value);
        } else {
            Controls(device).loseDevice();
        }

        const uint64_t signalledNs = nowNs();
        EXPECT_EQ(waiter.result(), value < 4 ? VK_SUCCESS : VK_ERROR_DEVICE_LOST) << value;
        EXPECT_LT(nowNs() - signalledNs, 5000 * kMillisecondNs) << "woken only by the watchdog";
    }
}

TEST_F(Peers, AWaitForAnyWorksWithAndWithoutFutexWaitv) {
    for (const int refusal : {0, ENOSYS, EPERM}) {
        for (const size_t count : {2, kSanitized ? 20 : 200}) {
            SCOPED_TRACE(std::to_string(count) + " shared, errno " + std::to_string(refusal));
            Child child([&](const Channel& parent) {
                if (refusal != 0) {
                    refuseSystemCall(kFutexWaitv, refusal);
                }
                waitOnAMix(parent);
            });

            const Device device;
            std::vector<Timeline> timelines;
            child.channel().send(count);
            for (size_t i = 0; i < count; ++i) {
                child.channel().sendFd(
                    exportFd(timelines.emplace_back(device, 0, &kExportableSemaphore)));
            }

            child.channel().receive();
            timelines.front().signal(1);
            child.channel().receive();
            timelines.back().signal(2);
            expectSuccess(child);
        }
    }
}

// Answers each odd value with the next even one, by turns from the host and from a queue.
[[noreturn]] void answerForever(const Channel& parent) {
    const Device device;
    const auto turn = imported<Timeline>(device, parent.receiveFd());
    const Timeline local(device);

    for (uint64_t value = 1;; value += 2) {
        if (value % 4 == 1) {
            require(waitForPoints(device, WaitFor::kAny, {local.at(1), turn.at(value)}));
            turn.signal(value + 1);
        } else {
            device.queue().submit({.waits = {turn.at(value)}, .signals = {turn.at(value + 1)}});
            device.queue().waitIdle();
        }
    }
}

TEST_F(Peers, OneKilledAtRandomLeavesThePayloadUsable) {
    std::minstd_rand random(5);

    for (int round = 0; round < (kSanitized ? 6 : 20); ++round) {
        Child peer(answerForever);
        const Device device;
        const Timeline turn(device, 0, &kExportableSemaphore);
        peer.channel().sendFd(exportFd(turn));
        turn.signal(1);
        ASSERT_EQ(turn.wait(2), VK_SUCCESS);

        std::atomic<bool> isDead = false;
        const std::jthread killer([&, delayUs = random() % 2000] {
            usleep(delayUs);
            const Outcome outcome = peer.kill();
            EXPECT_EQ(outcome.signal, SIGKILL) << outcome;
            isDead = true;
        });
        for (uint64_t value = 3; !isDead; value += 2) {
            turn.signal(value);
            while (turn.wait(value + 1, kMillisecondNs) == VK_TIMEOUT && !isDead) {
            }
        }

        const uint64_t next = turn.value() + 1;
        const uint64_t startNs = nowNs();
        EXPECT_EQ(turn.wait(next, 2 * kMillisecondNs), VK_TIMEOUT);
        EXPECT_GE(nowNs() - startNs, 2 * kMillisecondNs);

        device.queue().submit({.waits = {turn.at(next)}, .signals = {turn.at(next + 1)}});
        Waiter waiter([&] { return turn.wait(next + 1); });
        turn.signal(next);
        ASSERT_EQ(waiter.result(), VK_SUCCESS);
        device.waitIdle();
    }
}

// Overwrites the pages of the descriptors that it gets with random and with extreme words.
[[noreturn]] void scribbleForever(const Channel& parent) {
    std::vector<std::span<volatile uint32_t>> pages;
    for (uint64_t count = parent.receive(); count > 0; --count) {
        const Fd fd = parent.receiveFd();
        EXPECT_EQ(ftruncate(fd, 0), -1);
        const size_t sizeBytes = readAll(fd).size();
        void* page = mmap(nullptr, sizeBytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
        pages.emplace_back(static_cast<uint32_t*>(page), std::min<size_t>(sizeBytes / 4, 64));
    }
    parent.send(testing::Test::HasFailure() ? 1 : 0);

    std::mt19937 random(7);
    for (;;) {
        for (const std::span<volatile uint32_t> page : pages) {
            const uint32_t words[] = {0, 0, 1, UINT32_MAX, static_cast<uint32_t>(random())};
            page[random() % page.size()] = words[random() % std::size(words)];
        }
    }
}

TEST_F(Peers, OneThatScribblesCannotCrashOrStallUs) {
    Child vandal(scribbleForever);
    const Device device({.settings = {{"BATON_HANG", "off"}}});
    const Fence fence(device, 0, &kExportableFence);
    const BinarySemaphore binary(device, &kExportableSemaphore);
    const Timeline timeline(device, 0, &kExportableSemaphore);
    const Timeline local(device);
    vandal.channel().send(3);
    vandal.channel().sendFd(exportFd(fence));
    vandal.channel().sendFd(exportFd(binary));
    vandal.channel().sendFd(exportFd(timeline));
    ASSERT_EQ(vandal.channel().receive(), 0U) << "the page can be truncated";

    const auto endsEitherWay = [](VkResult result) {
        return result == VK_SUCCESS || result == VK_TIMEOUT;
    };
    const uint64_t endNs = nowNs() + 100 * kMillisecondNs;
    for (uint64_t value = 1; value < 20 || nowNs() < endNs; value += 2) {
        timeline.signal(value);
        device.queue(0).submit({.signals = {binary, timeline.at(value + 1)}}, fence);
        device.queue(1).submit({.waits = {binary, timeline.at(value + 1)}});

        EXPECT_PRED1(endsEitherWay, fence.wait(200'000));
        EXPECT_PRED1(endsEitherWay, timeline.wait(UINT64_MAX - 1, 200'000));
        EXPECT_PRED1(endsEitherWay, waitForPoints(device, WaitFor::kAny,
                                                  {local.at(1), timeline.at(UINT64_MAX)}, 200'000));
        device.queue(0).waitIdle();
        fence.reset();
        EXPECT_NE(Controls(device).hangReport(), "");
    }

    // Queue 1 may be waiting for a value that was overwritten.
    Controls(device).loseDevice();
    EXPECT_EQ(vandal.kill().signal, SIGKILL);
}

}  // namespace
}  // namespace baton::test
