#include <algorithm>
#include <thread>

#include "direct_driver.hpp"
#include "support/system/child.hpp"
#include "support/system/json.hpp"
#include "support/system/process.hpp"
#include "support/system/timing.hpp"
#include "support/vulkan/allocator.hpp"

namespace baton::test {
namespace {

using LoaderContract = DirectDriverTest;

uintptr_t& loaderSlotOf(void* dispatchable) {
    return static_cast<VK_LOADER_DATA*>(dispatchable)->loaderMagic;
}

TEST(Library, ExportsOnlyTheLoadersThreeSymbols) {
    const Outcome symbols = runProgram({BATON_NM, "--dynamic", "--defined-only", "--format=posix",
                                        builtFile("libvulkan_baton.so")});

    ASSERT_TRUE(symbols.succeeded()) << symbols;
    EXPECT_EQ(occurrences(symbols.out, "\n"), 3U) << symbols.out;
    EXPECT_TRUE(contains(symbols.out, "vk_icdGetInstanceProcAddr T"));
    EXPECT_TRUE(contains(symbols.out, "vk_icdGetPhysicalDeviceProcAddr T"));
    EXPECT_TRUE(contains(symbols.out, "vk_icdNegotiateLoaderICDInterfaceVersion T"));
}

TEST(Manifest, NamesTheLibraryAndItsVersion) {
    const Json manifest = Json::parse(readFile(builtFile("baton_icd.json")));

    EXPECT_TRUE(manifest["file_format_version"].text().starts_with("1.0."));
    EXPECT_TRUE(manifest["ICD"]["library_path"].text().ends_with("libvulkan_baton.so"));
    EXPECT_TRUE(
        manifest["ICD"]["api_version"].text().starts_with(kHasCurrentHeaders ? "1.4." : "1.3."));
}

TEST(Vulkaninfo, RunsClean) {
    SKIP_UNDER_SANITIZER("vulkaninfo has no sanitizer runtime for the driver to use");

    const ScopedEnvironment headless({{"DISPLAY", ""}, {"XDG_RUNTIME_DIR", "/nonexistent"}});
    const Outcome info = runProgram({"vulkaninfo", "--show-formats"});

    ASSERT_TRUE(info.succeeded()) << info;
    EXPECT_TRUE(contains(info.out, "Baton"));
    EXPECT_TRUE(contains(info.out, "PHYSICAL_DEVICE_TYPE_CPU"));
    EXPECT_FALSE(contains(info.err, "ERROR"));
    EXPECT_FALSE(contains(info.err, "baton: "));
}

TEST_F(LoaderContract, NegotiatesTheLowerOfTheOfferAndSeven) {
    for (const uint32_t offered : {5U, 6U, 8U, 1000U, 7U}) {
        uint32_t version = offered;
        EXPECT_EQ(negotiate(&version), VK_SUCCESS);
        EXPECT_EQ(version, std::min(offered, 7U));
    }
}

TEST_F(LoaderContract, GivesItsOwnEntryPointsByName) {
    EXPECT_EQ(instanceProc(nullptr, "vk_icdNegotiateLoaderICDInterfaceVersion"),
              reinterpret_cast<PFN_vkVoidFunction>(negotiate));
    EXPECT_EQ(instanceProc(nullptr, "vk_icdGetPhysicalDeviceProcAddr"),
              reinterpret_cast<PFN_vkVoidFunction>(physicalDeviceProc));
}

TEST_F(LoaderContract, ReportsVulkan13ForInstances) {
    uint32_t version = 0;
    ASSERT_EQ(DIRECT_PROC(vkEnumerateInstanceVersion)(&version), VK_SUCCESS);
    EXPECT_GE(version, VK_API_VERSION_1_3);
}

TEST_F(LoaderContract, AcceptsAnyApiVersion) {
    for (const uint32_t version : {0U, VK_API_VERSION_1_0, VK_MAKE_API_VERSION(0, 1, 9, 0)}) {
        EXPECT_EQ(createInstance(version), VK_SUCCESS) << version;
        EXPECT_EQ(createDevice(), VK_SUCCESS) << version;
    }
}

TEST_F(LoaderContract, ChecksTheApiVersionForALoaderThatDoesNot) {
    uint32_t version = 4;
    ASSERT_EQ(negotiate(&version), VK_SUCCESS);
    ASSERT_EQ(version, 4U);

    for (const uint32_t minor : {1, 3, 4}) {
        EXPECT_EQ(createInstance(VK_MAKE_API_VERSION(0, 1, minor, 0)),
                  VK_ERROR_INCOMPATIBLE_DRIVER);
    }
    EXPECT_EQ(createInstance(VK_MAKE_API_VERSION(0, 1, 0, 4000)), VK_SUCCESS);
}

TEST_F(LoaderContract, AcceptsNoApplicationInfo) {
    const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
    EXPECT_EQ(DIRECT_PROC(vkCreateInstance)(&info, nullptr, &instance), VK_SUCCESS);
}

TEST_F(LoaderContract, SkipsUnknownStructures) {
    const VkBaseInStructure unknown{.sType = static_cast<VkStructureType>(1999999999)};

    ASSERT_EQ(createInstance(VK_API_VERSION_1_3, {}, &unknown), VK_SUCCESS);
    EXPECT_EQ(createDevice({}, &unknown), VK_SUCCESS);
}

TEST_F(LoaderContract, RefusesUnknownExtensions) {
    const CapturedStderr log;
    EXPECT_EQ(createInstance(VK_API_VERSION_1_3, {"VK_KHR_unknown"}),
              VK_ERROR_EXTENSION_NOT_PRESENT);

    ASSERT_EQ(createInstance(VK_API_VERSION_1_3), VK_SUCCESS);
    EXPECT_EQ(createDevice({"VK_KHR_unknown"}), VK_ERROR_EXTENSION_NOT_PRESENT);
    EXPECT_EQ(occurrences(log.text(), "\"VK_KHR_unknown\""), 2U) << log.text();
}

TEST_F(LoaderContract, NamesTheFeatureThatItLacks) {
    const CapturedStderr log;
    const VkPhysicalDeviceFeatures2 wanted{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2,
                                           .features = {.sparseResidencyImage2D = VK_TRUE}};
    ASSERT_EQ(createInstance(VK_API_VERSION_1_3), VK_SUCCESS);

    EXPECT_EQ(createDevice({}, &wanted), VK_ERROR_FEATURE_NOT_PRESENT);
    EXPECT_TRUE(contains(log.text(), "sparseResidencyImage2D")) << log.text();
}

TEST_F(LoaderContract, ABadSettingFailsInitialisation) {
    const CapturedStderr log;
    const ScopedEnvironment settings({Variable{"BATON_HANG", "panic"}});

    EXPECT_EQ(createInstance(VK_API_VERSION_1_3), VK_ERROR_INITIALIZATION_FAILED);
}

TEST_F(LoaderContract, RefusesEachUnsupportedFeature) {
    const CapturedStderr log;
    ASSERT_EQ(createInstance(VK_API_VERSION_1_3), VK_SUCCESS);

    const auto checkEach = [&](auto features, size_t firstOffset, size_t lastOffset) {
        VkPhysicalDeviceFeatures2 query{.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
        if constexpr (std::is_same_v<decltype(features), VkPhysicalDeviceFeatures2>) {
            DIRECT_PROC(vkGetPhysicalDeviceFeatures2)(physicalDevice, &features);
        } else {
            query.pNext = &features;
            DIRECT_PROC(vkGetPhysicalDeviceFeatures2)(physicalDevice, &query);
        }
        EXPECT_EQ(createDevice({}, &features), VK_SUCCESS);

        for (size_t offset = firstOffset; offset <= lastOffset; offset += sizeof(VkBool32)) {
            auto* feature =
                reinterpret_cast<VkBool32*>(reinterpret_cast<char*>(&features) + offset);
            if (*feature == VK_FALSE) {
                *feature = VK_TRUE;
                EXPECT_EQ(createDevice({}, &features), VK_ERROR_FEATURE_NOT_PRESENT)
                    << "structure " << features.sType << ", offset " << offset;
                *feature = VK_FALSE;
            }
        }
    };

    const Features all;
    const size_t first = sizeof(VkBaseInStructure);
    checkEach(all.core, first, first + offsetof(VkPhysicalDeviceFeatures, inheritedQueries));
    checkEach(all.vulkan11, first, offsetof(decltype(all.vulkan11), shaderDrawParameters));
    checkEach(all.vulkan12, first, offsetof(decltype(all.vulkan12), subgroupBroadcastDynamicId));
    checkEach(all.vulkan13, first, offsetof(decltype(all.vulkan13), maintenance4));
}

// Through the loader this would mostly test the loader's own allocations.
TEST_F(LoaderContract, SurvivesEachFailedAllocationInAnInstance) {
    const Variable fault{"BATON_FAULT", "vkQueueSubmit:1=DEVICE_LOST"};
    const ScopedEnvironment settings({fault});
    const CapturedStderr unfiredFaults;
    const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};

    const size_t failedRuns = failEachAllocation([&](const VkAllocationCallbacks* callbacks) {
        VkInstance created = VK_NULL_HANDLE;
        require(DIRECT_PROC(vkCreateInstance)(&info, callbacks, &created));
        const auto destroy = instanceProc(created, "vkDestroyInstance");
        reinterpret_cast<PFN_vkDestroyInstance>(destroy)(created, callbacks);
    });

    EXPECT_GT(failedRuns, 0U);
}

TEST_F(LoaderContract, StartsOnlyTheStarterAndOpensNoFileBeforeTheFirstSubmit) {
    // A sanitizer starts a thread of its own with the first, and an earlier test's may still be
    // listed.
    std::thread([] { pthread_setname_np(pthread_self(), "baton-test"); }).join();
    ASSERT_TRUE(eventually([] { return driverThreadIds().empty(); }));

    const std::vector<pid_t> threads = threadIds();
    const std::vector<int> descriptors = openDescriptors();

    ASSERT_EQ(createInstance(VK_API_VERSION_1_3), VK_SUCCESS);
    EXPECT_EQ(threadIds(), threads);

    ASSERT_EQ(createDevice(), VK_SUCCESS);
    EXPECT_EQ(threadIds().size(), threads.size() + 1);
    EXPECT_EQ(openDescriptors(), descriptors);
}

TEST_F(LoaderContract, DispatchableObjectsStartWithTheMagic) {
    ASSERT_EQ(createInstance(VK_API_VERSION_1_3), VK_SUCCESS);
    ASSERT_EQ(createDevice(), VK_SUCCESS);
    VkQueue queue = VK_NULL_HANDLE;
    DIRECT_PROC(vkGetDeviceQueue)(device, 0, 0, &queue);

    EXPECT_TRUE(valid_loader_magic_value(instance));
    EXPECT_TRUE(valid_loader_magic_value(physicalDevice));
    EXPECT_TRUE(valid_loader_magic_value(device));
    EXPECT_TRUE(valid_loader_magic_value(queue));
}

TEST_F(LoaderContract, ACommandBufferKeepsTheLoadersSlotUntilItIsRecycled) {
    ASSERT_EQ(createInstance(VK_API_VERSION_1_3), VK_SUCCESS);
    ASSERT_EQ(createDevice(), VK_SUCCESS);

    const VkCommandPoolCreateInfo poolInfo{
        .sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
        .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    VkCommandPool pool = VK_NULL_HANDLE;
    require(DIRECT_PROC(vkCreateCommandPool)(device, &poolInfo, nullptr, &pool));

    const VkCommandBufferAllocateInfo info{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                           .commandPool = pool,
                                           .commandBufferCount = 1};
    for (int life = 0; life < 3; ++life) {
        VkCommandBuffer commands = VK_NULL_HANDLE;
        require(DIRECT_PROC(vkAllocateCommandBuffers)(device, &info, &commands));
        EXPECT_TRUE(valid_loader_magic_value(commands));

        loaderSlotOf(commands) = 0x1234;
        require(DIRECT_PROC(vkResetCommandBuffer)(commands,
                                                  VK_COMMAND_BUFFER_RESET_RELEASE_RESOURCES_BIT));
        require(DIRECT_PROC(vkResetCommandPool)(device, pool,
                                                VK_COMMAND_POOL_RESET_RELEASE_RESOURCES_BIT));
        EXPECT_EQ(loaderSlotOf(commands), 0x1234U);

        DIRECT_PROC(vkFreeCommandBuffers)(device, pool, 1, &commands);
    }

    DIRECT_PROC(vkDestroyCommandPool)(device, pool, nullptr);
}

}  // namespace
}  // namespace baton::test
