// The rules of OPAQUE_FD: reference transference, permanence, and restoring a payload.

#include "support/vulkan/allocator.hpp"
#include "support/vulkan/controls.hpp"
#include "two_devices.hpp"

namespace baton::test {
namespace {

constexpr uint64_t kMomentNs = 10 * kMillisecondNs;

void signalFence(const Device& device, const Fence& fence) {
    device.queue().submit({}, fence);
    device.queue().waitIdle();
}

TEST_F(SharedFences, EitherSideSignalsAndResets) {
    const Fence original(here, VK_FENCE_CREATE_SIGNALED_BIT, &kExportableFence);
    const auto alias = imported<Fence>(there, exportFd(original));
    EXPECT_EQ(original.status(), VK_SUCCESS);
    EXPECT_EQ(alias.status(), VK_SUCCESS);

    for (int round = 0; round < 2; ++round) {
        alias.reset();
        EXPECT_EQ(original.status(), VK_NOT_READY);
        signalFence(here, original);
        EXPECT_EQ(alias.status(), VK_SUCCESS);

        original.reset();
        EXPECT_EQ(alias.wait(0), VK_TIMEOUT);
        signalFence(there, alias);
        EXPECT_EQ(original.status(), VK_SUCCESS);
    }
}

TEST_F(SharedFences, AnExportCarriesAPendingSignal) {
    const Timeline gate(here);
    const Fence original(here, 0, &kExportableFence);
    here.queue().submit({.waits = {gate.at(1)}}, original);
    const auto alias = imported<Fence>(there, exportFd(original));
    Waiter waiter([&] { return alias.wait(); });
    EXPECT_TRUE(waiter.staysBlocked());

    gate.signal(1);

    EXPECT_EQ(waiter.result(), VK_SUCCESS);
    here.waitIdle();
}

TEST_F(SharedFences, AResetRestoresThePermanentPayloadAndResetsThat) {
    const Fence lender(here, VK_FENCE_CREATE_SIGNALED_BIT, &kExportableFence);
    const Fence permanent(here, VK_FENCE_CREATE_SIGNALED_BIT, &kExportableFence);
    const auto borrower = imported<Fence>(there, exportFd(permanent));
    importFd(borrower, exportFd(lender), Import::kTemporary);
    importFd(borrower, exportFd(lender), Import::kTemporary);

    borrower.reset();
    EXPECT_EQ(lender.status(), VK_SUCCESS);
    EXPECT_EQ(permanent.status(), VK_NOT_READY);
    EXPECT_EQ(borrower.status(), VK_NOT_READY);

    signalFence(here, permanent);
    EXPECT_EQ(borrower.status(), VK_SUCCESS);
}

TEST_F(SharedFences, ATemporaryPayloadSurvivesWaitsAndTakesSubmits) {
    const Fence lender(here, 0, &kExportableFence);
    const Fence borrower(there, 0, &kExportableFence);
    const auto permanent = imported<Fence>(here, exportFd(borrower));
    importFd(borrower, exportFd(lender), Import::kTemporary);

    signalFence(there, borrower);

    EXPECT_EQ(borrower.wait(), VK_SUCCESS);
    EXPECT_EQ(borrower.wait(), VK_SUCCESS);
    EXPECT_EQ(lender.status(), VK_SUCCESS);
    EXPECT_EQ(permanent.status(), VK_NOT_READY);
    EXPECT_EQ(imported<Fence>(here, exportFd(borrower)).status(), VK_SUCCESS);
}

TEST_F(SharedFences, APermanentImportReplacesATemporaryOne) {
    const Fence signalled(here, VK_FENCE_CREATE_SIGNALED_BIT, &kExportableFence);
    const Fence unsignalled(here, 0, &kExportableFence);
    const Fence fence(there);

    importFd(fence, exportFd(unsignalled), Import::kTemporary);
    importFd(fence, exportFd(signalled));

    EXPECT_EQ(fence.status(), VK_SUCCESS);
}

TEST_F(SharedFences, AWaitForAnyMixesThemWithLocalOnesInAnyNumber) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 blocks in a gated submit of an exported fence");

    for (const size_t count : {1, 150}) {
        std::vector<Fence> originals;
        std::vector<Fence> fences;
        for (size_t i = 0; i < count; ++i) {
            originals.emplace_back(here, 0, &kExportableFence);
            fences.push_back(imported<Fence>(there, exportFd(originals.back())));
            fences.emplace_back(there);
        }
        const std::vector<VkFence> handles(fences.begin(), fences.end());
        EXPECT_EQ(waitForFences(there, WaitFor::kAny, handles, kMillisecondNs), VK_TIMEOUT);

        for (const Fence* chosen : {&originals.front(), &originals.back(), &fences.back()}) {
            const Device& owner = chosen == &fences.back() ? there : here;
            const Timeline gate(owner);
            owner.queue().submit({.waits = {gate.at(1)}}, *chosen);
            Waiter waiter([&] { return waitForFences(there, WaitFor::kAny, handles); });
            EXPECT_TRUE(waiter.staysBlocked());

            gate.signal(1);
            EXPECT_EQ(waiter.result(), VK_SUCCESS);
            owner.waitIdle();
            chosen->reset();
        }
    }
}

TEST_F(SharedFences, AWaitForSeveralSeesASignalThatAPeerResetsAtOnce) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 does not see the other side reset the fence");
    const Fence original(here, 0, &kExportableFence);
    const auto alias = imported<Fence>(there, exportFd(original));
    const Fence never(there);

    for (int round = 0; round < 24; ++round) {
        // Around the most that fit on the stack.
        constexpr size_t kCounts[] = {2, 256, 257, 1000};
        std::vector<VkFence> fences(kCounts[round % 4], never);
        fences.back() = alias;
        Waiter waiter([&] { return waitForFences(there, WaitFor::kAny, fences); });

        here.queue().submit({}, original);
        while (original.status() == VK_NOT_READY) {
        }
        original.reset();
        ASSERT_EQ(waiter.result(), VK_SUCCESS);
    }
}

TEST_F(SharedBinaries, SubmitsThroughSeveralHandlesAtOnceEachCount) {
    SKIP_UNDER_VALIDATION("it signals a payload that has a signal pending");
    constexpr uint64_t kRounds = 20;
    constexpr size_t kBatches = 2000;
    const BinarySemaphore original(here, &kExportableSemaphore);
    const auto alias = imported<BinarySemaphore>(there, exportFd(original));
    const auto submitMany = [](const Device& device, const Batch& batch) {
        const std::vector<Batch> batches(kBatches, batch);
        for (uint64_t round = 0; round < kRounds; ++round) {
            require(device.queue().trySubmit2(batches));
        }
    };

    std::thread peer([&] { submitMany(there, {.signals = {alias}}); });
    submitMany(here, {.signals = {original}});
    peer.join();

    const Fence fence(here);
    submitMany(here, {.waits = {original}});
    submitMany(here, {.waits = {original}});
    here.queue().submit({}, fence);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
    there.waitIdle();
}

TEST_F(SharedBinaries, EachSignalIsConsumedOnceWhicheverSideWaits) {
    const BinarySemaphore original(here, &kExportableSemaphore);
    const auto alias = imported<BinarySemaphore>(there, exportFd(original));
    const Device* devices[] = {&here, &there};
    const BinarySemaphore* semaphores[] = {&original, &alias};

    for (int round = 0; round < 4; ++round) {
        const Device& signaller = *devices[round / 2];
        const Device& waiter = *devices[1 - round / 2];
        const Fence fence(waiter);
        Controls(signaller).pause(signaller.queue());
        signaller.queue().submit({.signals = {*semaphores[round / 2]}});
        waiter.queue().submit({.waits = {*semaphores[1 - round / 2]}}, fence);
        EXPECT_EQ(fence.wait(kMomentNs), VK_TIMEOUT);

        Controls(signaller).resume(signaller.queue());
        EXPECT_EQ(fence.wait(), VK_SUCCESS);
        signaller.waitIdle();
        if (underValidation()) {
            break;  // Layer 1.3.239 does not see the other side consume the signal.
        }
    }
}

TEST_F(SharedBinaries, AnExportCarriesASignalThatCameBeforeIt) {
    const BinarySemaphore original(here, &kExportableSemaphore);
    here.queue().submit({.signals = {original}});
    here.waitIdle();

    const auto alias = imported<BinarySemaphore>(there, exportFd(original));
    const Fence fence(there);
    there.queue().submit({.waits = {alias}}, fence);

    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

TEST_F(SharedBinaries, ATemporaryPayloadIsDroppedWhenItsWaitIsSubmitted) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 keeps one state for both payloads");
    const BinarySemaphore lender(here, &kExportableSemaphore);
    const BinarySemaphore borrower(there);
    const Fence onBorrowed(there);
    const Fence onOwn(there);
    there.queue(2).submit({.signals = {borrower}});
    there.waitIdle();

    Controls(here).pause(here.queue());
    here.queue().submit({.signals = {lender}});
    importFd(borrower, exportFd(lender), Import::kTemporary);
    there.queue(0).submit({.waits = {borrower}}, onBorrowed);
    there.queue(1).submit({.waits = {borrower}}, onOwn);

    EXPECT_EQ(onOwn.wait(), VK_SUCCESS);
    EXPECT_EQ(onBorrowed.wait(kMomentNs), VK_TIMEOUT);
    Controls(here).resume(here.queue());
    EXPECT_EQ(onBorrowed.wait(), VK_SUCCESS);
    here.waitIdle();
}

TEST_F(SharedBinaries, TemporaryPayloadsDoNotPileUp) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 does not see the other side consume the signal");
    const CountingAllocator allocator;
    const Device device({.allocator = allocator.callbacks()});
    const BinarySemaphore lender(device, &kExportableSemaphore);
    const BinarySemaphore borrower(device);
    const size_t descriptorCount = openDescriptors().size();
    const size_t blockCount = allocator.liveBlockCount();

    for (int round = 0; round < 300; ++round) {
        device.queue(0).submit({.signals = {lender}});
        importFd(borrower, exportFd(lender), Import::kTemporary);
        device.queue(1).submit({.waits = {borrower}});
        device.waitIdle();
    }

    EXPECT_LT(openDescriptors().size(), descriptorCount + 10);
    EXPECT_LT(allocator.liveBlockCount(), blockCount + 30);
}

TEST_F(SharedBinaries, AFailedSubmitKeepsTheTemporaryPayload) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 records a submit even when it fails");
    CountingAllocator allocator;
    const Device device({.allocator = allocator.callbacks()});
    const BinarySemaphore semaphore(device);
    const Fence fence(device);
    require(tryImport(semaphore, -1, Import::kSyncFd));
    std::vector<Batch> batches(5000);
    batches[0].waits = {semaphore};

    allocator.failOne(0);
    ASSERT_EQ(device.queue().trySubmit2(batches, fence), VK_ERROR_OUT_OF_HOST_MEMORY);
    ASSERT_EQ(device.queue().trySubmit2(batches, fence), VK_SUCCESS);

    EXPECT_EQ(fence.wait(), VK_SUCCESS);
}

TEST_F(SharedTimelines, CarryAnyValueBothWays) {
    EXPECT_EQ(alias.value(), 5U);

    for (const uint64_t value : {6ULL, 6 + (1ULL << 32), 1ULL << 63, ~0ULL - 2}) {
        there.queue().submit({.waits = {alias.at(value)}, .signals = {alias.at(value + 1)}});
        Waiter waiter([&] { return alias.wait(value + 1); });

        original.signal(value);
        EXPECT_EQ(original.wait(value + 1), VK_SUCCESS);
        EXPECT_EQ(waiter.result(), VK_SUCCESS);
    }
    there.waitIdle();
}

TEST_F(SharedTimelines, OutliveTheirExporter) {
    Fd fd;
    {
        const Device brief;
        fd = exportFd(Timeline(brief, 7, &kExportableSemaphore));
    }
    const auto first = imported<Timeline>(here, fd.duplicate());
    const auto second = imported<Timeline>(there, std::move(fd));

    EXPECT_EQ(first.value(), 7U);
    first.signal(8);
    EXPECT_EQ(second.value(), 8U);
}

TEST_F(SharedTimelines, AnExportDisturbsNoWaiter) {
    const Timeline timeline(here, 0, &kExportableSemaphore);
    here.queue().submit({.waits = {timeline.at(1)}, .signals = {timeline.at(2)}});
    Waiter waiter([&] { return timeline.wait(2); });

    imported<Timeline>(there, exportFd(timeline)).signal(1);

    EXPECT_EQ(waiter.result(), VK_SUCCESS);
    here.waitIdle();
}

TEST_F(SharedTimelines, WaitsNeitherAllocateNorPoll) {
    CountingAllocator allocator;
    const Device device({.allocator = allocator.callbacks()});
    const auto shared = imported<Timeline>(device, exportFd(original));
    const Timeline local(device);
    std::vector<Point> many(300, shared.at(6));
    many.push_back(local.at(1));

    allocator.failAll();
    const std::vector<Point> sets[] = {{shared.at(6)}, {shared.at(6), local.at(1)}, many};
    for (const std::vector<Point>& points : sets) {
        const uint64_t sleepsBefore = sleepCount(gettid());
        EXPECT_EQ(waitForPoints(device, WaitFor::kAny, points, 60 * kMillisecondNs), VK_TIMEOUT);
        EXPECT_LE(sleepCount(gettid()), sleepsBefore + 4) << points.size() << " objects";
    }
    EXPECT_EQ(allocator.refusalCount(), 0U);
}

}  // namespace
}  // namespace baton::test
