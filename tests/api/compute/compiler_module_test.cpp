// The compiler as a module of its own: when it is loaded, what its absence does, and how it shares
// a process.

#include <dlfcn.h>
#include <unistd.h>

#include <atomic>
#include <fstream>
#include <thread>

#include "programs.hpp"
#include "support/system/child.hpp"
#include "support/system/temporary_folder.hpp"

namespace baton::test {
namespace {

constexpr char kModuleName[] = "libbaton_compiler.so";

// The loader finds a copy of the driver, in a folder that starts without the compiler.
class CopiedDriver : public testing::Test {
protected:
    CopiedDriver() {
        for (const char* name : {"libvulkan_baton.so", "baton_icd.json"}) {
            std::ofstream(folder.file(name)) << std::ifstream(builtFile(name)).rdbuf();
        }
    }

    void addModule() const {
        requireSystem(symlink(builtFile(kModuleName).c_str(), modulePath.c_str()), "symlink");
    }

    static VkPhysicalDeviceVulkan12Properties identityOf(const Instance& instance,
                                                         std::string* cacheUuid = nullptr) {
        VkPhysicalDeviceVulkan12Properties identity{
            VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_PROPERTIES};
        VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &identity};

        vkGetPhysicalDeviceProperties2(instance.physicalDevice(), &all);
        if (cacheUuid != nullptr) {
            const auto& uuid = all.properties.pipelineCacheUUID;
            cacheUuid->assign(std::begin(uuid), std::end(uuid));
        }
        return identity;
    }

    TemporaryFolder folder;
    std::string modulePath = folder.file(kModuleName);
    ScopedEnvironment selection{{{"VK_DRIVER_FILES", folder.file("baton_icd.json")},
                                 {"VK_ICD_FILENAMES", folder.file("baton_icd.json")},
                                 {"BATON_CACHE_DIR", ""}}};
    CapturedStderr log;
};

TEST_F(CopiedDriver, WithoutTheModuleOffersTransfersAndSaysWhyOnce) {
    const Device device;

    for (const VkQueueFamilyProperties& family : device.instance().queueFamilies()) {
        EXPECT_EQ(family.queueFlags, VK_QUEUE_TRANSFER_BIT);
    }
    for (const VkExtensionProperties& extension : device.instance().deviceExtensions()) {
        EXPECT_STRNE(extension.extensionName, VK_KHR_PUSH_DESCRIPTOR_EXTENSION_NAME);
    }
    EXPECT_TRUE(contains(identityOf(device.instance()).driverInfo, "transfers only"));
    EXPECT_EQ(occurrences(log.text(), "libbaton_compiler.so\" is missing"), 1);

    const Buffer buffer(device, 64);
    Commands(device).fill(buffer, 5).run(device.queue());
    EXPECT_TRUE(buffer.holds(5));

    EXPECT_EQ(resultOf([&] { createModule(device, spirvOf(kWriteSeven)); }), VK_ERROR_UNKNOWN);
    EXPECT_TRUE(contains(log.text(), "vkCreateShaderModule: this device offers transfers only"));
}

TEST_F(CopiedDriver, IsSilentWithoutTheModuleIfNoComputeFamilyIsAskedFor) {
    const Device device({.settings = {{"BATON_QUEUES", "transfer:2"}}});

    EXPECT_EQ(log.text(), "");
}

TEST_F(CopiedDriver, TakesNoOtherFileForTheModule) {
    std::ofstream(modulePath) << "not a library";

    EXPECT_EQ(Instance().queueFamilies()[0].queueFlags, VK_QUEUE_TRANSFER_BIT);
    EXPECT_TRUE(contains(log.text(), "is not a shared object"));
}

TEST_F(CopiedDriver, ChangesTheCacheUuidWithTheModulesBuild) {
    std::string genuine;
    std::string rebuilt;

    addModule();
    identityOf(Instance(), &genuine);

    std::string start(4096, '\0');
    std::ifstream(modulePath).read(start.data(), 4096);
    const size_t buildIdNote = start.find(std::string("\3\0\0\0GNU\0", 8));
    ASSERT_NE(buildIdNote, start.npos);
    ++start[buildIdNote + 8];

    requireSystem(unlink(modulePath.c_str()), "unlink");
    std::ofstream(modulePath) << start;
    identityOf(Instance(), &rebuilt);

    EXPECT_NE(genuine, rebuilt);
}

// The module is taken away after start-up, so whatever still works has not needed it.
TEST_F(CopiedDriver, LoadsTheModuleOnlyToCompile) {
    const auto runSeven = [](const Device& device, VkPipelineCache cache) {
        const Workbench bench(device, 1);
        const auto module = createModule(device, spirvOf(kWriteSeven));

        bench.run(createPipeline(device, pipelineInfo(module, bench.layout()), cache));
        EXPECT_EQ(bench.words()[0], 7);
    };
    const std::string cacheData = [&] {
        const ScopedEnvironment original({{"VK_DRIVER_FILES", builtFile("baton_icd.json")}});
        const Device device;
        const auto cache = createCache(device);

        runSeven(device, cache);
        return dataOf(cache);
    }();

    addModule();
    const Device device;
    requireSystem(unlink(modulePath.c_str()), "unlink");

    runSeven(device, createCache(device, cacheData));
    EXPECT_EQ(log.text(), "");

    EXPECT_EQ(resultOf([&] { runSeven(device, VK_NULL_HANDLE); }), VK_ERROR_UNKNOWN);
    EXPECT_TRUE(contains(log.text(), "cannot load the shader compiler"));
}

TEST_F(CopiedDriver, TakesCodeFromDiskOnlyForTheSameBuild) {
    const auto runSeven = [](const Device& device) {
        const Workbench bench(device, 1);
        bench.run(bench.compile(kWriteSeven));
        EXPECT_EQ(bench.words()[0], 7);
    };
    const Options options{.settings = {{"BATON_CACHE_DIR", folder.file("cache")}}};

    addModule();
    const Outcome first = runInChild([&] { runSeven(Device(options)); });
    EXPECT_TRUE(first.succeeded()) << first;
    const Device same(options);
    requireSystem(unlink(modulePath.c_str()), "unlink");
    runSeven(same);

    std::ofstream(modulePath) << "\177ELF of another build";
    const Device other(options);
    EXPECT_EQ(resultOf([&] { runSeven(other); }), VK_ERROR_UNKNOWN);
    EXPECT_TRUE(contains(log.text(), "cannot load the shader compiler"));
}

TEST(CompilerNeighbours, AnotherLlvmInTheProcessIsUnharmed) {
    SKIP_UNDER_SANITIZER("lavapipe leaks");
    SKIP_IF(underValidation() || underSchedule(), "once is enough");
    SKIP_IF(std::string(BATON_LAVAPIPE_MANIFEST).ends_with("NOTFOUND"), "it needs lavapipe");

    const Outcome outcome = runInChild([] {
        const auto writesItsConstant = [](const Device& device, uint32_t value) {
            const Workbench bench(device, 1);
            bench.run(bench.compile("void main() { words[0] = " + std::to_string(value) + "; }"));
            return bench.words()[0] == value;
        };

        // Lavapipe compiles with the system's LLVM. Made global, that is as good as linked in.
        ASSERT_NE(dlopen("libvulkan_lvp.so", RTLD_NOW | RTLD_GLOBAL), nullptr);
        ASSERT_NE(dlsym(RTLD_DEFAULT, "LLVMContextCreate"), nullptr);

        const Device lavapipe({.settings = {{"VK_DRIVER_FILES", BATON_LAVAPIPE_MANIFEST},
                                            {"MESA_SHADER_CACHE_DISABLE", "true"}}});
        const Device baton;
        EXPECT_TRUE(writesItsConstant(lavapipe, 1));
        EXPECT_TRUE(writesItsConstant(baton, 2));
        EXPECT_TRUE(writesItsConstant(lavapipe, 3));

        void* module = dlopen(builtFile(kModuleName).c_str(), RTLD_LAZY | RTLD_NOLOAD);
        ASSERT_NE(module, nullptr);
        EXPECT_EQ(dlsym(module, "LLVMContextCreate"), nullptr);
    });

    EXPECT_TRUE(outcome.succeeded()) << outcome;
}

// Handlers run in reverse, so this one runs after the destructors of all that is loaded later, and
// gives other threads time to trip over them.
void lingerAtExit() {
    std::atexit([] { sleepMs(30); });
}

TEST(ExitDuringCompute, IsCleanInAnEndlessShader) {
    SKIP_UNDER_VALIDATION("the layer objects to live objects at exit");

    const Outcome outcome = runInChild([] {
        lingerAtExit();
        const Device device;
        const Workbench bench(device, 2);
        const auto pipeline = bench.compile(kEndlessShader);
        const Commands commands = bench.record(pipeline, 65535);
        const Fence fence(device);

        startEndlessShader(device.queue(), bench, commands, fence);
        std::exit(0);
    });

    EXPECT_TRUE(outcome.succeeded()) << outcome;
    EXPECT_EQ(outcome.err, "");
}

TEST(ExitDuringCompute, IsCleanInACompile) {
    SKIP_UNDER_VALIDATION("the layer objects to live objects at exit");
    SKIP_UNDER_SANITIZER("the leak check stops the world in the middle of the compile");

    const Outcome outcome = runInChild([] {
        lingerAtExit();
        const Device device;
        const Workbench bench(device, 2);
        const auto module = createModule(device, spirvOf(kEndlessShader));
        std::atomic<int> compiles = 0;

        const auto compileForever = [&] {
            while (true) {
                createPipeline(device, pipelineInfo(module, bench.layout()));
                ++compiles;
            }
        };
        std::thread(compileForever).detach();
        std::thread(compileForever).detach();

        std::exit(eventually([&] { return compiles >= 2; }) ? 0 : 1);
    });

    EXPECT_TRUE(outcome.succeeded()) << outcome;
    EXPECT_EQ(outcome.err, "");
}

}  // namespace
}  // namespace baton::test
