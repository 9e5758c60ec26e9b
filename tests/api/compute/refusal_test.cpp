// Bad input, and a system that says no.

#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "programs.hpp"
#include "support/system/child.hpp"
#include "support/system/process.hpp"
#include "support/vulkan/allocator.hpp"
#include "support/vulkan/messages.hpp"

namespace baton::test {
namespace {

class Refusals : public DeviceTest {
protected:
    void SetUp() override { SKIP_UNDER_VALIDATION("the usage is invalid on purpose"); }

    // The action must fail, and say the same on standard error and to messengers.
    std::string messageFrom(const std::function<void()>& action) const {
        const CapturedStderr log;
        const Messages messages(device.instance());

        EXPECT_EQ(resultOf(action), VK_ERROR_UNKNOWN);
        EXPECT_EQ(log.text(), "baton: " + messages.all().at(0) + "\n");
        return log.text();
    }

    std::string messageFromRecording(const std::function<void(VkCommandBuffer)>& record) const {
        return messageFrom([&] {
            Commands commands(device);
            record(commands);
            commands.end();
        });
    }

    std::string messageFromSpirv(const Words& words) const {
        return messageFrom([&] {
            const auto module = createModule(device, words);
            device.name(VK_OBJECT_TYPE_SHADER_MODULE, module.handle(), "blur");
            createPipeline(device, pipelineInfo(module, bench.layout()));
        });
    }

    Workbench bench{device, 1};
    Words spirv = spirvOf(kWriteSeven);
};

TEST_F(Refusals, NameTheModuleAndTheInstruction) {
    constexpr uint32_t kStoreOfThreeWords = 0x0003003e;
    std::ranges::find(spirv, kStoreOfThreeWords)[2] = 1;

    const std::string message = messageFromSpirv(spirv);
    EXPECT_TRUE(contains(message, "VkShaderModule \"blur\""));
    EXPECT_TRUE(contains(message, "OpStore"));
}

TEST_F(Refusals, ComeForSpirvCutAtAnyWord) {
    while (!spirv.empty()) {
        spirv.pop_back();
        EXPECT_TRUE(contains(messageFromSpirv(spirv), spirv.empty() ? "codeSize is 0" : "blur"));
    }
}

TEST_F(Refusals, NameAMissingEntryPointAsText) {
    const auto module = createModule(device, spirv);
    VkComputePipelineCreateInfo info = pipelineInfo(module, bench.layout());
    info.stage.pName = "no\nsuch\x1b[2J";

    const std::string message = messageFrom([&] { createPipeline(device, info); });
    EXPECT_TRUE(contains(message, "such"));
    EXPECT_FALSE(contains(message, "\x1b"));
    EXPECT_FALSE(contains(message, "no\n"));
}

TEST_F(Refusals, NameAConstantOutsideItsData) {
    const auto module = createModule(device, spirv);
    const VkSpecializationMapEntry entry{12, 2, 4};
    const VkSpecializationInfo constants{1, &entry, 4, spirv.data()};
    VkComputePipelineCreateInfo info = pipelineInfo(module, bench.layout());
    info.stage.pSpecializationInfo = &constants;

    EXPECT_TRUE(contains(messageFrom([&] { createPipeline(device, info); }), "constant 12"));
}

TEST_F(Refusals, ComeAtTheEndOfARecordingThatWouldCrash) {
    const auto pipeline = bench.compile(kWriteSeven);

    const auto withoutPipeline = [](VkCommandBuffer commands) { vkCmdDispatch(commands, 1, 1, 1); };
    EXPECT_TRUE(contains(messageFromRecording(withoutPipeline), "no compute pipeline"));

    const auto withoutSet = [&](VkCommandBuffer commands) {
        vkCmdBindPipeline(commands, kCompute, pipeline);
        vkCmdDispatchIndirect(commands, bench.buffer(), 0);
    };
    EXPECT_TRUE(contains(messageFromRecording(withoutSet), "set 0, which is not bound"));

    const auto pastTheConstants = [&](VkCommandBuffer commands) {
        vkCmdPushConstants(commands, bench.layout(), VK_SHADER_STAGE_COMPUTE_BIT, -4U, 8, &spirv);
    };
    EXPECT_TRUE(contains(messageFromRecording(pastTheConstants), "maxPushConstantsSize"));
}

TEST_F(Refusals, NameBadSetNumbersAndMissingOffsets) {
    const auto setLayout =
        createSetLayout(device, {{0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC}});
    const auto pool = createPool(device, 1, {{VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC, 1}});
    const auto layout = createLayout(device, {setLayout});
    const VkDescriptorSet set = allocateSet(pool, setLayout);

    const auto bindAt = [&](uint32_t index) {
        return messageFromRecording([&](VkCommandBuffer commands) {
            vkCmdBindDescriptorSets(commands, kCompute, layout, index, 1, &set, 0, nullptr);
        });
    };
    EXPECT_TRUE(contains(bindAt(0), "dynamicOffsetCount"));
    EXPECT_TRUE(contains(bindAt(8), "maxBoundDescriptorSets"));

    const std::vector<VkDescriptorSetLayout> nine(9, setLayout);
    EXPECT_TRUE(contains(messageFrom([&] { createLayout(device, nine); }), "9 sets"));
}

TEST(ComputeMemory, EachAllocationMayFail) {
    SKIP_UNDER_VALIDATION("the layer does not survive failed allocations");
    const Instance instance;
    const Words spirv = spirvOf(kWriteSeven);
    const std::string cacheData = [&] {
        const Device device(instance);
        const auto cache = createCache(device);
        createPipeline(device,
                       pipelineInfo(createModule(device, spirv), Workbench(device, 1).layout()),
                       cache);
        return dataOf(cache);
    }();

    const size_t failures = failEachAllocation([&](const VkAllocationCallbacks* callbacks) {
        const Device device(instance, {.allocator = callbacks});
        const Workbench bench(device, 1);
        const auto event = createEvent(device);
        const auto queries = createQueries(device, 2);
        const auto module = createModule(device, spirv);

        const auto cache = createCache(device);
        require(vkMergePipelineCaches(device, cache, 1, createCache(device, cacheData).pointer()));
        const auto cached = createPipeline(device, pipelineInfo(module, bench.layout()), cache);
        const auto compiled =
            createPipeline(device, pipelineInfo(module, bench.layout()), createCache(device));

        Commands commands(device);
        for (int i = 0; i < 100; ++i) {
            bench.bind(commands, i % 2 == 0 ? cached : compiled);
            vkCmdDispatch(commands, 1, 1, 1);
        }
        vkCmdSetEvent(commands, event, VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT);
        vkCmdWriteTimestamp(commands, VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT, queries, 0);
        commands.run(device.queue());
        EXPECT_EQ(bench.words()[0], 7);
    });

    EXPECT_GT(failures, 30);
}

TEST(ComputeMemory, ABindThatRanOutIsNotBlamedOnTheProgram) {
    SKIP_UNDER_VALIDATION("the layer does not survive failed allocations");
    CountingAllocator allocator;
    const Device device({.allocator = allocator.callbacks()});
    const Workbench bench(device, 1);
    const auto pipeline = bench.compile(kWriteSeven);
    const Commands commands(device);
    const CapturedStderr log;

    allocator.failOne(0);
    bench.bind(commands, pipeline);
    vkCmdDispatch(commands, 1, 1, 1);

    EXPECT_EQ(vkEndCommandBuffer(commands), VK_ERROR_OUT_OF_HOST_MEMORY);
    EXPECT_EQ(log.text(), "");
}

TEST(ComputeMemory, ExecutablePagesAreReported) {
    const CountingAllocator allocator;
    static int64_t executableBytes = 0;

    VkAllocationCallbacks callbacks = *allocator.callbacks();
    callbacks.pfnInternalAllocation = [](void*, size_t bytes, auto type, auto) {
        EXPECT_EQ(type, VK_INTERNAL_ALLOCATION_TYPE_EXECUTABLE);
        executableBytes += static_cast<int64_t>(bytes);
    };
    callbacks.pfnInternalFree = [](void*, size_t bytes, auto, auto) {
        executableBytes -= static_cast<int64_t>(bytes);
    };

    const Device device({.allocator = &callbacks});
    const Workbench bench(device, 1);
    auto pipeline = bench.compile(kWriteSeven);
    EXPECT_GT(executableBytes, 0);
    EXPECT_EQ(allocator.liveBlockCount(VK_SYSTEM_ALLOCATION_SCOPE_COMMAND), 0);

    // The allocator also fails the test if a worker calls it.
    bench.run(pipeline, 65535);
    pipeline.destroy();
    EXPECT_EQ(executableBytes, 0);
}

TEST(ComputeMemory, RefusedExecutablePagesAreAnError) {
    SKIP_UNDER_SANITIZER("it needs mprotect itself");

    const Outcome outcome = runInChild([] {
        const Device device;
        const Workbench bench(device, 1);
        const auto module = createModule(device, spirvOf(kWriteSeven));
        const auto cache = createCache(device);
        const auto make = [&] {
            createPipeline(device, pipelineInfo(module, bench.layout()), cache);
        };

        make();
        refuseSystemCall(SYS_mprotect, EACCES);
        EXPECT_EQ(resultOf(make), VK_ERROR_OUT_OF_HOST_MEMORY);
    });

    EXPECT_TRUE(outcome.succeeded()) << outcome;
    EXPECT_TRUE(contains(outcome.err, "refused executable memory: Permission denied"));
}

TEST(ComputeMemory, ShadersRunWhereNothingMayBecomeExecutable) {
    // Linux 6.3 added these.
    constexpr int kSetMdwe = 65;
    constexpr int kGetMdwe = 66;
    constexpr unsigned long kRefuseExecGain = 1;
    if (prctl(kGetMdwe, 0UL, 0UL, 0UL, 0UL) < 0) {
        GTEST_SKIP() << "the kernel has no PR_SET_MDWE";
    }

    const Outcome outcome = runInChild([] {
        requireSystem(prctl(kSetMdwe, kRefuseExecGain, 0UL, 0UL, 0UL), "prctl");
        const Device device;
        const Workbench bench(device, 1);
        bench.run(bench.compile(kWriteSeven));
        EXPECT_EQ(bench.words()[0], 7);
    });

    EXPECT_TRUE(outcome.succeeded()) << outcome;
}

TEST(ComputeMemory, RefusedScratchLosesTheDevice) {
    SKIP_UNDER_SANITIZER("it needs address space itself");
    SKIP_UNDER_VALIDATION("the layer needs address space itself");

    const Outcome outcome = runInChild([] {
        const Device device;
        const Workbench bench(device, 1);
        const auto pipeline = bench.compile(R"(
            void main() {
                uint large[100000];
                large[first] = 1;
                words[0] = large[second];
            })");
        const Commands commands = bench.record(pipeline);
        bench.run(bench.compile(kWriteSeven));

        const rlimit none{0, RLIM_INFINITY};
        requireSystem(setrlimit(RLIMIT_AS, &none), "setrlimit");
        const VkCommandBuffer handle = commands;
        const VkSubmitInfo submit{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                                  .commandBufferCount = 1,
                                  .pCommandBuffers = &handle};
        require(vkQueueSubmit(device.queue(), 1, &submit, VK_NULL_HANDLE));
        ASSERT_EQ(vkQueueWaitIdle(device.queue()), VK_ERROR_DEVICE_LOST);

        VkDeviceFaultCountsEXT counts{VK_STRUCTURE_TYPE_DEVICE_FAULT_COUNTS_EXT};
        VkDeviceFaultInfoEXT fault{VK_STRUCTURE_TYPE_DEVICE_FAULT_INFO_EXT};
        require(DEVICE_PROC(device, vkGetDeviceFaultInfoEXT)(device, &counts, &fault));
        EXPECT_TRUE(contains(fault.description, "bytes for the variables of VkPipeline"));
    });

    EXPECT_TRUE(outcome.succeeded()) << outcome;
}

}  // namespace
}  // namespace baton::test
