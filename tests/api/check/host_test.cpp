// The `host`, `lifetime` and `sync` kinds: what the host does without having waited.
#include <malloc.h>

#include "scene.hpp"

namespace baton::test {
namespace {

constexpr VkDeviceSize kPageBytes = 4096;

// So that the work has really finished, which the host has no right to assume.
const std::vector<Variable> kEagerly = {{"BATON_SCHEDULE", "eager"}};

// Both before the work has run and after.
void expectFindingEarlyAndLate(const std::vector<std::string>& parts, const Program& program) {
    expectFinding(parts, program);
    expectFinding(parts, program, kEagerly);
}

TEST(Host, MayNotWriteWhatPendingWorkReads) {
    expectFindingEarlyAndLate({"host: the host writes what vkCmdCopyBuffer reads", "bytes 8 to 8"},
                              [](const Scene& scene) {
                                  const Buffer staging(scene.device, kPageBytes);
                                  const Buffer mesh(scene.device, kPageBytes);
                                  const Commands copy = recordCopy(scene.device, staging, mesh);
                                  scene.queue.submit({.commands = {copy}});
                                  waitIfFixed(scene);
                                  staging.words()[2] = 1;
                                  scene.device.waitIdle();
                              });
}

TEST(Host, MayWriteTheByteBesideOneInUse) {
    expectClean([](const Scene& scene) {
        const Buffer bytes(scene.device, 8);
        bytes.as<char>()[0] = 'a';
        Commands commands(scene.device);
        recordPartCopy(commands, bytes, bytes, {0, 2, 1});
        scene.submit(commands.barrier());
        bytes.as<char>()[1] = 'b';
        bytes.as<char>()[3] = 'd';
        scene.device.waitIdle();
        EXPECT_STREQ(bytes.as<char>().data(), "abad");
    });
}

TEST(Host, MayWriteUntilItSignalsWhatTheWorkWaitsFor) {
    expectFinding({"the host writes what vkCmdCopyBuffer reads"}, [](const Scene& scene) {
        const Buffer staging(scene.device, kPageBytes);
        const Buffer result(scene.device, kPageBytes);
        const Timeline ready(scene.device);
        const Commands copy = recordCopy(scene.device, staging, result);
        scene.queue.submit({.waits = {ready.at(1)}, .commands = {copy}});
        for (const bool signals : {!scene.isFixed, scene.isFixed}) {
            signals ? ready.signal(1) : void(staging.words()[0] = 9);
        }
        scene.device.waitIdle();
        EXPECT_TRUE(!scene.isFixed || result.words()[0] == 9);
    });
}

TEST(Host, SeesNoResultBeforeItHasWaited) {
    expectFindingEarlyAndLate(
        {"host: the host reads what vkCmdFillBuffer writes, without having waited"},
        [](const Scene& scene) {
            const Buffer result(scene.device, kPageBytes);
            const Commands fill = recordFill(scene.device, result, 42);
            scene.queue.submit({.commands = {fill}});
            waitIfFixed(scene);
            EXPECT_EQ(result.words()[0] == 42, scene.isFixed);
            scene.device.waitIdle();
            EXPECT_TRUE(result.holds(42));
        });
}

TEST(Host, NeedsABarrierOnlyForWhatItReads) {
    expectFinding(
        {"no barrier makes it visible to the host", "dstStageMask HOST, dstAccessMask HOST_READ"},
        [](const Scene& scene) {
            const Buffer result(scene.device, 64);
            const Buffer scratch(scene.device, kPageBytes);
            Commands commands(scene.device);
            commands.fill(result, 42).fill(scratch, 1);
            if (scene.isFixed) {
                recordMasks(commands,
                            {kTransferStage, kAnyWrite, VK_PIPELINE_STAGE_2_HOST_BIT,
                             VK_ACCESS_2_HOST_READ_BIT},
                            whole(result));
            }
            scene.submit(commands);
            scene.device.waitIdle();
            EXPECT_TRUE(result.holds(42));
        });
}

TEST(Host, MayReadOneHalfWhileTheOtherIsWritten) {
    expectClean([](const Scene& scene) {
        const Buffer ring(scene.device, 2 * kPageBytes);
        const Timeline done(scene.device);
        std::array halves{Commands(scene.device), Commands(scene.device)};
        for (uint32_t half = 0; half < 2; ++half) {
            vkCmdFillBuffer(halves[half], ring, half * kPageBytes, kPageBytes, half + 1);
            scene.queue.submit(
                {.commands = {halves[half].barrier().end()}, .signals = {done.at(half + 1)}});
        }
        for (uint32_t half = 0; half < 2; ++half) {
            require(done.wait(half + 1));
            sleepMs(20);
            EXPECT_EQ(ring.words()[half * 1024], half + 1);
        }
    });
}

struct CachedBuffer {
    explicit CachedBuffer(const Device& device) {
        VkPhysicalDeviceMemoryProperties properties;
        vkGetPhysicalDeviceMemoryProperties(device.physicalDevice(), &properties);
        const auto* type = std::ranges::find(
            properties.memoryTypes,
            VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_CACHED_BIT,
            &VkMemoryType::propertyFlags);
        memory = device.create(vkAllocateMemory, vkFreeMemory,
                               {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, kPageBytes,
                                static_cast<uint32_t>(type - properties.memoryTypes)});
        buffer.emplace(device, kPageBytes, memory);
        all.memory = memory;
        require(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, reinterpret_cast<void**>(&words)));
    }

    Owned<VkDeviceMemory> memory;
    std::optional<BareBuffer> buffer;
    VkMappedMemoryRange all{.sType = VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE, .size = VK_WHOLE_SIZE};
    uint32_t* words = nullptr;
};

Program roundTrip(bool forgetsFlush) {
    return [=](const Scene& scene) {
        const CachedBuffer from(scene.device);
        const CachedBuffer to(scene.device);
        from.words[0] = 7;
        if (scene.isFixed || !forgetsFlush) {
            require(vkFlushMappedMemoryRanges(scene.device, 1, &from.all));
        }
        Commands commands(scene.device);
        recordPartCopy(commands, *from.buffer, *to.buffer, {0, 0, kPageBytes});
        commands.run(scene.queue);
        if (scene.isFixed || forgetsFlush) {
            require(vkInvalidateMappedMemoryRanges(scene.device, 1, &to.all));
        }
        EXPECT_EQ(to.words[0], 7U);
    };
}

TEST(Host, MustFlushAndInvalidateMemoryThatIsNotCoherent) {
    expectFinding({"did not flush", "vkFlushMappedMemoryRanges"}, roundTrip(true),
                  {{"BATON_MEMORY", "discrete"}});
    expectFinding({"has not invalidated", "vkInvalidateMappedMemoryRanges"}, roundTrip(false),
                  {{"BATON_MEMORY", "discrete"}});
}

TEST(Lifetime, OfMemoryEndsOnlyAfterAWait) {
    expectFindingEarlyAndLate(
        {"lifetime: vkFreeMemory destroys what vkCmdFillBuffer uses", "submission 1"},
        [](const Scene& scene) {
            BareBuffer large(scene.device, 1 << 20);
            const Commands fill = recordFill(scene.device, large, 1);
            scene.queue.submit({.commands = {fill}});
            waitIfFixed(scene);
            large.memory.destroy();
            scene.device.waitIdle();
        });
}

TEST(Lifetime, OfACommandBufferEndsOnlyAfterAWait) {
    expectFindingEarlyAndLate({"lifetime: vkBeginCommandBuffer records again"},
                              [](const Scene& scene) {
                                  const Buffer first(scene.device, 64);
                                  const Buffer second(scene.device, 64);
                                  Commands commands = recordFill(scene.device, first, 1);
                                  scene.queue.submit({.commands = {commands}});
                                  waitIfFixed(scene);
                                  commands.begin().fill(second, 2).run(scene.queue);
                                  EXPECT_TRUE(first.holds(1) && second.holds(2));
                              });
}

TEST(Lifetime, OfWhatADescriptorRefersToCountsOnceAShaderUsesIt) {
    expectFindingEarlyAndLate(
        {"lifetime: vkDestroyBuffer destroys what vkCmdDispatch uses"}, [](const Scene& scene) {
            BareBuffer used(scene.device, 1 << 20);
            BareBuffer unused(scene.device, 1 << 20);
            const Shader poke(scene.device,
                              "layout(binding = 0) buffer B { uint n; }; void main() { n = 1; }",
                              {{kStorage, used}, {kStorage, unused}});
            Commands commands(scene.device);
            poke.dispatch(commands);
            scene.submit(commands);
            sleepMs(20);

            BareBuffer& doomed = scene.isFixed ? unused : used;
            doomed.buffer.destroy();
            scene.device.waitIdle();
        });
}

TEST(Lifetime, SurvivesAShaderWhoseMemoryIsLongGone) {
    expectFinding(
        {"lifetime: vkFreeMemory destroys what vkCmdDispatch uses"}, [](const Scene& scene) {
            BareBuffer large(scene.device, 1 << 20);
            const Shader poke(scene.device,
                              "layout(binding = 0) buffer B { uint n; }; void main() { n = 1; }",
                              {{kStorage, large}});
            Commands commands(scene.device);
            poke.dispatch(commands);
            if (!scene.isFixed) {
                large.memory.destroy();
            }
            commands.run(scene.queue);
        });
}

TEST(Lifetime, SkipsCommandsWhoseObjectIsGone) {
    expectFinding({"submits a command whose object is gone", "was not run"},
                  [](const Scene& scene) {
                      BareBuffer large(scene.device, 1 << 20);
                      const Commands fill = recordFill(scene.device, large, 1);
                      if (!scene.isFixed) {
                          large.memory.destroy();
                      }
                      scene.queue.submit({.commands = {fill}});
                      scene.device.waitIdle();
                  });
}

Program updateWhilePending(VkDescriptorBindingFlags flags) {
    return [flags](const Scene& scene) {
        const Device& device = scene.device;
        const Buffer data(device, 64, kDrawUsage);
        const Binding binding{0, kStorage, 2, flags};
        const auto setLayout = createSetLayout(device, {binding});
        const auto layout = createLayout(device, {setLayout});
        const auto pool = createPool(device, 1, {{kStorage, 2}});
        const VkDescriptorSet set = allocateSet(pool, setLayout);
        writeBuffers(device, set, binding, {whole(data), whole(data)});
        const auto pipeline = createPipeline(device, pipelineInfo(createModule(device, R"(
            layout(binding = 0) buffer Data { uint word; } all[2];
            void main() { all[0].word = 1; })",
                                                                               GlslStage::Compute),
                                                                  layout));

        Commands commands(device);
        vkCmdBindPipeline(commands, kCompute, pipeline);
        vkCmdBindDescriptorSets(commands, kCompute, layout, 0, 1, &set, 0, nullptr);
        vkCmdDispatch(commands, 1, 1, 1);
        scene.submit(commands);
        if (flags == 0) {
            waitIfFixed(scene);
        }
        writeBuffers(device, set, binding, {whole(data)}, scene.isFixed ? 1 : 0);
        device.waitIdle();
    };
}

TEST(Lifetime, OfADescriptorDependsOnItsBindingsFlags) {
    expectFinding({"lifetime: vkUpdateDescriptorSets updates what vkCmdBindDescriptorSets uses"},
                  updateWhilePending(0));
    expectFinding({"lifetime: vkUpdateDescriptorSets updates what vkCmdDispatch uses"},
                  updateWhilePending(VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT |
                                     VK_DESCRIPTOR_BINDING_UPDATE_UNUSED_WHILE_PENDING_BIT));
}

TEST(Lifetime, EndsWithAWaitForLaterWorkOnAnotherQueue) {
    expectClean([](const Scene& scene) {
        const BinarySemaphore filled(scene.device);
        const Fence done(scene.device);
        const BareBuffer data(scene.device, 64);
        const Commands fill = recordFill(scene.device, data, 1);
        scene.queue.submit({.commands = {fill}, .signals = {filled}});
        scene.otherQueue.submit({.waits = {filled}}, done);
        require(done.wait());
    });
}

TEST(Sync, WantsAFenceWaitedForAndResetBeforeItsNextUse) {
    expectFindingEarlyAndLate({"sync: vkResetFences resets a fence without having waited"},
                              [](const Scene& scene) {
                                  const Fence fence(scene.device);
                                  scene.queue.submit({}, fence);
                                  waitIfFixed(scene);
                                  fence.reset();
                                  scene.device.waitIdle();
                              });
    expectFinding(
        {"sync: vkQueueSubmit2 is given a fence that is signalled"}, [](const Scene& scene) {
            const Fence fence(scene.device, scene.isFixed ? 0 : VK_FENCE_CREATE_SIGNALED_BIT);
            scene.queue.submit({}, fence);
            scene.device.waitIdle();
        });
    expectFinding({"a fence that an earlier submission has yet to signal"}, [](const Scene& scene) {
        const std::array fences{Fence(scene.device), Fence(scene.device)};
        scene.queue.submit({}, fences[0]);
        scene.queue.submit({}, fences[scene.isFixed ? 1 : 0]);
        scene.device.waitIdle();
    });
}

TEST(Sync, WantsABinarySemaphoreWaitedForBeforeItsNextSignal) {
    expectFinding({"signals a binary semaphore twice"}, [](const Scene& scene) {
        const BinarySemaphore semaphore(scene.device);
        scene.queue.submit({.signals = {semaphore}});
        scene.queue.submit(
            {.waits = scene.isFixed ? std::vector<Point>{semaphore} : std::vector<Point>(),
             .signals = {semaphore}});
        scene.device.waitIdle();
    });
    expectFinding({"whose last wait may not have run"}, [](const Scene& scene) {
        const BinarySemaphore semaphore(scene.device);
        scene.queue.submit({.signals = {semaphore}});
        scene.otherQueue.submit({.waits = {semaphore}});
        waitIfFixed(scene);
        scene.queue.submit({.signals = {semaphore}});
        scene.device.waitIdle();
    });
}

TEST(Sync, WantsTheSignalsOfATimelineOrdered) {
    expectFinding({"sync:", "may go backwards"}, [](const Scene& scene) {
        const Timeline frames(scene.device);
        scene.queue.submit({.signals = {frames.at(1)}});
        scene.otherQueue.submit(
            {.waits = {frames.at(scene.isFixed ? 1 : 0)}, .signals = {frames.at(2)}});
        scene.device.waitIdle();
    });
    expectFinding(
        {"sync: vkSignalSemaphore does not raise a timeline", "values 5 and 5"},
        [](const Scene& scene) { Timeline(scene.device, 5).signal(scene.isFixed ? 6 : 5); });
}

TEST(Memory, StaysFlatOverAHundredThousandFrames) {
    SKIP_UNDER_SANITIZER("it measures the C library's heap");
    const Scene scene(true, {{"BATON_SCHEDULE", "lazy"}});
    const Buffer data(scene.device, 64, kDrawUsage);
    const Shader count(scene.device,
                       "layout(binding = 0) buffer B { uint n; }; void main() { ++n; }",
                       {{kStorage, data}});
    const Timeline frames(scene.device);
    Commands frame(scene.device, {.usage = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT});
    count.dispatch(frame);
    frame.barrier().end();

    constexpr uint64_t kFrames = 100'000;
    constexpr uint64_t kInFlight = 50;
    size_t earlyBytes = 0;
    for (uint64_t number = 1; number <= kFrames; ++number) {
        scene.queue.submit({.commands = {frame}, .signals = {frames.at(number)}});
        if (number % kInFlight == 0) {
            require(frames.wait(number - kInFlight / 2));
        }
        earlyBytes = number == kFrames / 10 ? mallinfo2().uordblks : earlyBytes;
    }

    EXPECT_LT(mallinfo2().uordblks, earlyBytes + 128 * 1024);
    EXPECT_EQ(scene.findings().size(), 0U);
    EXPECT_EQ(data.words()[0], kFrames);
}

}  // namespace
}  // namespace baton::test
