// Shaders that are compiled again for their sizes, and a program that spins while they run.

#include <sys/resource.h>

#include <ctime>
#include <filesystem>

#include "programs.hpp"
#include "support/system/child.hpp"
#include "support/system/process.hpp"
#include "support/system/temporary_folder.hpp"

namespace baton::test {
namespace {

constexpr char kStridedSum[] = R"(
    layout(local_size_x = 16) in;
    void main() {
        uint sum = 0;
        for (uint k = 0; k < first; ++k) sum = 3 * sum + k;
        words[gl_GlobalInvocationID.x % (first + 1)] = sum;
    })";

// Linux makes the id of a thread's CPU clock from the thread's own.
uint64_t cpuNsOf(pid_t thread) {
    timespec time{};
    clock_gettime(static_cast<clockid_t>(~static_cast<uint32_t>(thread) << 3 | 6), &time);
    return time.tv_sec * uint64_t{1'000'000'000} + time.tv_nsec;
}

// The disk cache shows how often a shader was compiled.
class HotShaders : public testing::Test {
protected:
    Options options(const char* when) const {
        return {.settings = {{"BATON_SPECIALIZE", when},
                             {"BATON_CACHE_DIR", folder.file("")},
                             {"BATON_CHECK", "off"}}};
    }

    int64_t compileCount() const {
        return std::distance(std::filesystem::directory_iterator(folder.file("")), {}) - 1;
    }

    static void expectSum(const Workbench& bench, VkPipeline pipeline, uint32_t length,
                          uint32_t groupCount = 1) {
        uint32_t sum = 0;
        for (uint32_t k = 0; k < length; ++k) {
            sum = 3 * sum + k;
        }
        bench.run(pipeline, groupCount, length);
        EXPECT_EQ(bench.words()[0], sum) << length;
    }

    TemporaryFolder folder;
};

TEST_F(HotShaders, AreCompiledInTheBackgroundOnceTheyHaveRunLong) {
    const Device device(options("hot"));
    const Workbench bench(device, 16 * 64);
    const auto pipeline = bench.compile(kStridedSum);
    EXPECT_EQ(compileCount(), 1);

    EXPECT_TRUE(eventually([&] {
        expectSum(bench, pipeline, 50'000, 64);
        return compileCount() == 2;
    }));
    expectSum(bench, pipeline, 50'000, 64);
    expectSum(bench, pipeline, 7);
}

TEST_F(HotShaders, AreFinishedBeforeAForkSoThatTheChildCanCompile) {
    SKIP_UNDER_SANITIZER("the sanitizers do not support a fork among threads");
    const Device device(options("hot"));
    const Workbench bench(device, 16 * 64);

    // The hot code takes long to compile, and only that starts the thread.
    std::string steps;
    for (int i = 0; i < 300; ++i) {
        steps += "sum = 3 * sum + words[sum % (first + 1) % 16];";
    }
    const auto pipeline = bench.compile(
        "void main() { uint sum = 0;"
        "for (uint k = 0; k < first; ++k) {" +
        steps + "} words[16] = sum; }");
    const auto isCompiling = [](pid_t thread) {
        return threadFile(thread, "comm") == "baton-compile\n" && cpuNsOf(thread) > 5'000'000;
    };
    ASSERT_TRUE(eventually([&] {
        bench.run(pipeline, 1, 100);
        return std::ranges::any_of(threadIds(), isCompiling);
    }));

    const Outcome outcome = runInChild([&] {
        EXPECT_EQ(compileCount(), 2);

        const Device own(options("always"));
        const Workbench ownBench(own, 16);
        expectSum(ownBench, ownBench.compile(kStridedSum), 100);
    });
    EXPECT_TRUE(outcome.succeeded()) << outcome;
}

TEST_F(HotShaders, StopFollowingAWordThatKeepsChanging) {
    const Device device(options("always"));
    const Workbench bench(device, 16);
    const auto pipeline = bench.compile(kStridedSum);

    for (uint32_t length = 100; length < 130; ++length) {
        expectSum(bench, pipeline, length);
        expectSum(bench, pipeline, 100);
    }
    EXPECT_EQ(compileCount(), 1 + 16 + 1);
}

TEST_F(HotShaders, AreNotCompiledAgainIfTheSettingSaysSo) {
    const Device device(options("off"));
    const Workbench bench(device, 16 * 64);
    const auto pipeline = bench.compile(kStridedSum);

    expectSum(bench, pipeline, 500'000, 64);
    EXPECT_EQ(compileCount(), 1);
}

TEST_F(HotShaders, FollowAUniformBufferAndItsDynamicOffset) {
    constexpr VkDescriptorType kDynamic = VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC;
    const Device device(options("always"));
    const Buffer output = wordBuffer(device, Words(4));
    const Buffer sizes = wordBuffer(device, Words(128));
    const auto setLayout = createSetLayout(device, {{0}, {1, kDynamic}});
    const auto layout = createLayout(device, {setLayout});
    const auto pool = createPool(device, 1, {{kStorage, 1}, {kDynamic, 1}});
    const VkDescriptorSet set = allocateSet(pool, setLayout);
    writeBuffers(device, set, {0}, {whole(output)});
    writeBuffers(device, set, {1, kDynamic}, {{sizes, 0, 16}});
    const auto pipeline = createPipeline(device,
                                         "layout(binding = 1) uniform Sizes { uint unused, index; "
                                         "}; void main() { words[index] += 1; }",
                                         layout);

    const uint32_t offset = 256;
    for (const uint32_t index : {1, 3, 1}) {
        sizes.words()[offset / 4 + 1] = index;
        Commands commands(device);
        vkCmdBindPipeline(commands, kCompute, pipeline);
        vkCmdBindDescriptorSets(commands, kCompute, layout, 0, 1, &set, 1, &offset);
        vkCmdDispatch(commands, 1, 1, 1);
        commands.barrier().run(device.queue());
    }
    EXPECT_EQ(wordsOf(output), (Words{0, 2, 0, 1}));
    EXPECT_EQ(compileCount(), 3);
}

TEST(Spinning, OnAFenceSleepsWhileTheWorkNeedsEveryCpu) {
    SKIP_IF(underValidation() || kSanitized, "a poll may take too long to look like a spin");
    const auto sleepCount = [] {
        rusage usage{};
        getrusage(RUSAGE_THREAD, &usage);
        return usage.ru_nvcsw;
    };
    const Device device({.settings = {{"BATON_THREADS", "auto"}}});
    const Workbench bench(device, 2);
    const auto pipeline = bench.compile(kEndlessShader);
    const Commands commands = bench.record(pipeline, 65535);
    const Fence fence(device);
    const auto sleepsInPolls = [&] {
        const auto before = sleepCount();
        for (int i = 0; i < 200'000 && sleepCount() < before + 5; ++i) {
            EXPECT_EQ(fence.status(), VK_NOT_READY);
        }
        return sleepCount() >= before + 5;
    };
    EXPECT_FALSE(sleepsInPolls());

    startEndlessShader(device.queue(), bench, commands, fence);
    EXPECT_TRUE(eventually(sleepsInPolls));

    std::atomic_ref(bench.words()[0]).store(1);
    require(fence.wait());
}

}  // namespace
}  // namespace baton::test
