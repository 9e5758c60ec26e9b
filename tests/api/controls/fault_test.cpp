#include <algorithm>
#include <map>
#include <thread>

#include "support/registry.hpp"
#include "support/system/child.hpp"
#include "support/system/temporary_folder.hpp"
#include "support/system/waiter.hpp"
#include "support/test.hpp"
#include "support/vulkan/controls.hpp"
#include "support/vulkan/sharing.hpp"

namespace baton::test {
namespace {

constexpr const char* kLayerMissesFailures = "layer 1.3.239 records a submit even when it fails";

Options withFaults(const std::string& faults) {
    return {.settings = {{"BATON_FAULT", faults}}};
}

VkResult tryToCreateFence(const Device& device) {
    return resultOf([&] { Fence{device}; });
}

// One character for each of several calls: '.' for success, 'H' and 'D' for the memory errors.
std::string fenceResults(const Device& device, int count) {
    std::string results;
    for (int i = 0; i < count; ++i) {
        const VkResult result = tryToCreateFence(device);
        results += result == VK_SUCCESS                      ? '.'
                   : result == VK_ERROR_OUT_OF_HOST_MEMORY   ? 'H'
                   : result == VK_ERROR_OUT_OF_DEVICE_MEMORY ? 'D'
                                                             : '?';
    }
    return results;
}

TEST(Faults, HitTheNthCall) {
    EXPECT_EQ(fenceResults(Device(withFaults("vkCreateFence:3=OUT_OF_HOST_MEMORY")), 5), "..H..");
    EXPECT_EQ(fenceResults(Device(withFaults("vkCreateFence:3+=OUT_OF_HOST_MEMORY")), 5), "..HHH");
}

TEST(Faults, MayBeListedWithAnySpelling) {
    const Device device(withFaults(
        " VKCREATEFENCE : 4 = vk_error_out_of_device_memory, vkCreateFence:1=OUT_OF_HOST_MEMORY"));

    EXPECT_EQ(fenceResults(device, 5), "H..D.");
}

TEST(Faults, AreCountedPerInstance) {
    const Options options = withFaults("vkCreateFence:2=OUT_OF_HOST_MEMORY");
    const Device first(options);
    const Device sibling(first.instance());
    const Device stranger(options);

    EXPECT_EQ(fenceResults(first, 1), ".");
    EXPECT_EQ(fenceResults(stranger, 2), ".H");
    EXPECT_EQ(fenceResults(sibling, 2), "H.");
}

TEST(Faults, HitExactlyOneOfManyThreadsCalls) {
    const Device device(withFaults("vkCreateFence:1000=OUT_OF_HOST_MEMORY"));
    std::string results[4];

    std::vector<std::jthread> threads;
    for (std::string& own : results) {
        threads.emplace_back([&] { own = fenceResults(device, 500); });
    }
    threads.clear();

    EXPECT_EQ(occurrences(results[0] + results[1] + results[2] + results[3], "H"), 1U);
}

TEST(Faults, ALossIsRealAndPermanent) {
    SKIP_UNDER_VALIDATION(kLayerMissesFailures);
    const Device device(withFaults("vkQueueSubmit:2=DEVICE_LOST"));
    const Timeline never(device);
    require(device.queue().trySubmit1({{.waits = {never.at(1)}}}));
    Waiter waiter([&] { return never.wait(1); });

    EXPECT_EQ(device.queue(1).trySubmit1({}), VK_ERROR_DEVICE_LOST);

    EXPECT_EQ(waiter.result(), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(device.queue(1).trySubmit1({}), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(vkDeviceWaitIdle(device), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(Device(device.instance()).queue().trySubmit1({}), VK_SUCCESS);
}

TEST(Faults, RunningOutOfMemoryHasNoEffect) {
    SKIP_UNDER_VALIDATION(kLayerMissesFailures);
    const Device device(withFaults("vkQueueSubmit2:1=OUT_OF_DEVICE_MEMORY"));
    const Buffer buffer(device, 16);
    const Commands fill = recordFill(device, buffer, 1);
    const Fence fence(device);

    EXPECT_EQ(device.queue().trySubmit2({{.commands = {fill}}}, fence),
              VK_ERROR_OUT_OF_DEVICE_MEMORY);
    device.waitIdle();
    EXPECT_TRUE(buffer.holds(0));
    EXPECT_EQ(fence.status(), VK_NOT_READY);

    device.queue().submit({.commands = {fill}}, fence);
    EXPECT_EQ(fence.wait(), VK_SUCCESS);
    EXPECT_TRUE(buffer.holds(1));
}

TEST(Faults, AFailedAllocationOfCommandBuffersNullsThem) {
    const Device device(withFaults("vkAllocateCommandBuffers:1=OUT_OF_DEVICE_MEMORY"));
    const Owned<VkCommandPool> pool = createCommandPool(device);
    const VkCommandBufferAllocateInfo info{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                           .commandPool = pool,
                                           .commandBufferCount = 3};
    std::vector<VkCommandBuffer> outputs(3, reinterpret_cast<VkCommandBuffer>(1));

    EXPECT_EQ(vkAllocateCommandBuffers(device, &info, outputs.data()),
              VK_ERROR_OUT_OF_DEVICE_MEMORY);
    EXPECT_EQ(outputs, std::vector<VkCommandBuffer>(3));
}

TEST(Faults, ReachTheCreationOfInstancesAndDevices) {
    Options failing = withFaults("vkCreateInstance:1=OUT_OF_HOST_MEMORY");
    failing.instanceMayFail = true;
    EXPECT_EQ(resultOf([&] { Instance{failing}; }), VK_ERROR_OUT_OF_HOST_MEMORY);

    const Instance instance(withFaults("vkCreateDevice:1=DEVICE_LOST"));
    EXPECT_EQ(resultOf([&] { Device{instance}; }), VK_ERROR_DEVICE_LOST);
    EXPECT_EQ(vkDeviceWaitIdle(Device(instance)), VK_SUCCESS);
}

TEST(Faults, CountAnAliasAsItsCommand) {
    const Device device(withFaults("vkQueueSubmit2KHR:2=OUT_OF_HOST_MEMORY"));
    const auto submitKhr = DEVICE_PROC(device, vkQueueSubmit2KHR);

    EXPECT_EQ(submitKhr(device.queue(), 0, nullptr, VK_NULL_HANDLE), VK_SUCCESS);
    EXPECT_EQ(device.queue().trySubmit2({}), VK_ERROR_OUT_OF_HOST_MEMORY);
}

using Scenario = void (*)(const Device& device);

// Each scenario makes the named call, and throws its result.
const std::map<std::string, Scenario>& scenariosByCommand() {
    constexpr Scenario kBuffer = [](const Device& device) { Buffer(device, 16); };
    constexpr Scenario kCommands = [](const Device& device) {
        Commands commands(device);
        require(vkResetCommandBuffer(commands.end(), 0));
        require(vkResetCommandPool(device, commands.pool(), 0));
    };
    constexpr Scenario kFence = [](const Device& device) {
        const Fence fence(device, VK_FENCE_CREATE_SIGNALED_BIT, &kExportableFence);
        require(fence.wait());
        require(fence.status());
        fence.reset();
        importFd(fence, exportFd(fence));
    };
    constexpr Scenario kTimeline = [](const Device& device) {
        const Timeline timeline(device, 0, &kExportableSemaphore);
        timeline.signal(1);
        require(timeline.wait(timeline.value()));
        importFd(timeline, exportFd(timeline));
    };
    constexpr Scenario kQueue = [](const Device& device) {
        require(device.queue().trySubmit1({}));
        require(device.queue().trySubmit2({}));
        device.queue().waitIdle();
        device.waitIdle();
        device.name(VK_OBJECT_TYPE_QUEUE, device.queue(), "main");
    };

    static const std::map<std::string, Scenario> kScenarios = {
        {"vkCreateBuffer", kBuffer},
        {"vkAllocateMemory", kBuffer},
        {"vkBindBufferMemory", kBuffer},
        {"vkMapMemory", kBuffer},
        {"vkCreateCommandPool", kCommands},
        {"vkAllocateCommandBuffers", kCommands},
        {"vkBeginCommandBuffer", kCommands},
        {"vkEndCommandBuffer", kCommands},
        {"vkResetCommandBuffer", kCommands},
        {"vkResetCommandPool", kCommands},
        {"vkCreateFence", kFence},
        {"vkWaitForFences", kFence},
        {"vkGetFenceStatus", kFence},
        {"vkResetFences", kFence},
        {"vkGetFenceFdKHR", kFence},
        {"vkImportFenceFdKHR", kFence},
        {"vkCreateSemaphore", kTimeline},
        {"vkSignalSemaphore", kTimeline},
        {"vkGetSemaphoreCounterValue", kTimeline},
        {"vkWaitSemaphores", kTimeline},
        {"vkGetSemaphoreFdKHR", kTimeline},
        {"vkImportSemaphoreFdKHR", kTimeline},
        {"vkQueueSubmit", kQueue},
        {"vkQueueSubmit2", kQueue},
        {"vkQueueWaitIdle", kQueue},
        {"vkDeviceWaitIdle", kQueue},
        {"vkSetDebugUtilsObjectNameEXT", kQueue},
    };
    return kScenarios;
}

TEST(Faults, EachAllowedErrorComesOutOfItsCommand) {
    SKIP_UNDER_VALIDATION(kLayerMissesFailures);
    const Instance instance;
    size_t commandCount = 0;

    for (const RegisteredCommand& command : registeredCommands()) {
        const auto scenario = scenariosByCommand().find(command.name);
        if (scenario == scenariosByCommand().end()) {
            continue;
        }

        ++commandCount;
        for (const std::string error : command.errors) {
            SCOPED_TRACE(scenario->first + " " + error);
            const Device device(instance);
            require(Controls(device).arm((scenario->first + ":1=" + error).c_str()));

            const VkResult result = resultOf([&] { scenario->second(device); });
            EXPECT_TRUE(nameOf(result) == error || nameOf(result).starts_with("VkResult -"))
                << result;
            EXPECT_EQ(vkDeviceWaitIdle(device),
                      result == VK_ERROR_DEVICE_LOST ? result : VK_SUCCESS);
        }
    }

    EXPECT_EQ(commandCount, scenariosByCommand().size());
}

TEST(Faults, ExactlyThePairsOfTheRegistryAreAccepted) {
    const CapturedStderr log;
    const Device device;
    const Controls controls(device);

    for (const RegisteredCommand& command : registeredCommands()) {
        if (vkGetInstanceProcAddr(device.instance(), command.name) == nullptr ||
            (command.coreVersion == 0 && vkGetDeviceProcAddr(device, command.name) == nullptr)) {
            continue;
        }

        const std::string prefix = std::string(command.name) + ":1000=";
        for (const char* error : command.errors) {
            EXPECT_EQ(controls.arm((prefix + error).c_str()), VK_SUCCESS) << prefix << error;
        }

        const bool mayLose =
            std::ranges::count(command.errors, std::string_view("VK_ERROR_DEVICE_LOST")) != 0;
        EXPECT_EQ(controls.arm((prefix + "DEVICE_LOST").c_str()),
                  mayLose ? VK_SUCCESS : VK_ERROR_INITIALIZATION_FAILED)
            << command.name;
        require(controls.arm(nullptr));
    }
}

TEST(Faults, AnotherPairIsRefusedWithTheAllowedErrors) {
    const CapturedStderr log;

    EXPECT_TRUE(isRefused({"BATON_FAULT", "vkCreateFence:1=DEVICE_LOST"}));

    EXPECT_EQ(occurrences(log.text(), "\n"), 1U);
    for (const char* part : {"baton: ", "BATON_FAULT", "vkCreateFence", "OUT_OF_HOST_MEMORY",
                             "OUT_OF_DEVICE_MEMORY"}) {
        EXPECT_TRUE(contains(log.text(), part));
    }
}

TEST(Faults, MalformedTextArmsNothing) {
    const Device device;

    for (const std::string bad :
         {"vkNoSuchCommand:1=DEVICE_LOST", "vkQueueSubmit:0=DEVICE_LOST", "vkQueueSubmit:1",
          "vkQueueSubmit:-1=DEVICE_LOST", "vkQueueSubmit:1++=DEVICE_LOST",
          "vkQueueSubmit:1=SUCCESS", "vkQueueSubmit:99999999999999999999=DEVICE_LOST",
          "vkWaitForFences:1=TIMEOUT", "vkDestroyFence:1=OUT_OF_HOST_MEMORY",
          ":=", "vkQueueSubmit:1="}) {
        const CapturedStderr log;
        const std::string faults = "vkCreateFence:1=OUT_OF_HOST_MEMORY," + bad;

        EXPECT_EQ(Controls(device).arm(faults.c_str()), VK_ERROR_INITIALIZATION_FAILED) << bad;
        EXPECT_EQ(occurrences(log.text(), "\n"), 1U) << bad;
        EXPECT_EQ(tryToCreateFence(device), VK_SUCCESS) << bad;
    }
}

TEST(Faults, ArmingCountsFromNowAndEmptyTextDisarms) {
    const Device device;
    const Controls controls(device);
    EXPECT_EQ(fenceResults(device, 3), "...");

    for (const char* nothing : {"", static_cast<const char*>(nullptr)}) {
        require(controls.arm("vkCreateFence:2+=OUT_OF_HOST_MEMORY"));
        EXPECT_EQ(fenceResults(device, 3), ".HH");

        require(controls.arm(nothing));
        EXPECT_EQ(fenceResults(device, 2), "..");
    }
}

TEST(CallCounts, ListEachFallibleCommandWithItsErrors) {
    const TemporaryFolder folder;
    const std::string path = folder.file("counts");

    for (const int fenceCount : {3, 5}) {
        fenceResults(Device({.settings = {{"BATON_CALL_COUNTS", path}}}), fenceCount);
    }

    const std::string counts = readFile(path);
    EXPECT_TRUE(contains(counts, "vkCreateFence 3 OUT_OF_HOST_MEMORY,OUT_OF_DEVICE_MEMORY"));
    EXPECT_TRUE(contains(counts, "vkCreateFence 5 "));
    EXPECT_FALSE(contains(counts, "vkQueueSubmit"));
}

TEST(Faults, OneThatNeverFiredIsMentionedAtExitToo) {
    const Outcome outcome = runInChild([] {
        const Device device(withFaults("vkQueueSubmit:7=DEVICE_LOST"));
        std::exit(0);
    });

    EXPECT_TRUE(outcome.succeeded()) << outcome;
    EXPECT_EQ(occurrences(outcome.err, "vkQueueSubmit:7"), 1U) << outcome;
}

TEST(Faults, OnlyThoseThatNeverFiredAreMentionedAtTheEnd) {
    const CapturedStderr log;
    std::string whileRunning;
    {
        const Device device(
            withFaults("vkCreateFence:1=OUT_OF_HOST_MEMORY,vkQueueSubmit:7=DEVICE_LOST"));
        EXPECT_EQ(fenceResults(device, 1), "H");
        whileRunning = log.text();
    }

    const std::string atTheEnd = log.text().substr(whileRunning.size());
    EXPECT_TRUE(contains(atTheEnd, "vkQueueSubmit:7"));
    EXPECT_FALSE(contains(atTheEnd, "vkCreateFence"));
}

}  // namespace
}  // namespace baton::test
