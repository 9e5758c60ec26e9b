// BATON_CACHE_DIR.

#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <list>
#include <set>

#include "programs.hpp"
#include "support/system/child.hpp"
#include "support/system/temporary_folder.hpp"

namespace baton::test {
namespace {

namespace fs = std::filesystem;

class DiskCache : public testing::Test {
protected:
    using Files = std::set<fs::path>;

    // Each of these shaders takes one block of 4 KiB, or two.
    static void run(const Device& device, uint32_t value) {
        const Workbench bench(device, 1);
        const auto module = createModule(device, constantSpirv());
        const VkSpecializationMapEntry entry{0, 0, sizeof(value)};
        const VkSpecializationInfo constants{1, &entry, sizeof(value), &value};
        VkComputePipelineCreateInfo info = pipelineInfo(module, bench.layout());

        info.stage.pSpecializationInfo = &constants;
        bench.run(createPipeline(device, info));
        EXPECT_EQ(bench.words()[0], value);
    }

    static const Words& constantSpirv() {
        static const Words spirv =
            spirvOf("layout(constant_id = 0) const uint k = 0; void main() { words[0] = k; }");
        return spirv;
    }

    Options options(const std::string& size = "") const {
        return {.settings = {{"BATON_CACHE_DIR", path}, {"BATON_CACHE_SIZE", size}}};
    }

    Files entries() const {
        Files files(fs::directory_iterator(path), {});
        files.erase(fs::path(path) / "usage.baton");
        return files;
    }

    uintmax_t bytesInUse() const {
        uintmax_t bytes = 0;
        for (const fs::path& file : entries()) {
            bytes += (fs::file_size(file) + 4095) / 4096 * 4096;
        }
        return bytes;
    }

    // A second link keeps the file's number from being used again.
    bool isWrittenAgain(const fs::path& entry, uint32_t value) const {
        const fs::path earlier = folder.file("earlier");
        fs::remove(earlier);
        fs::create_hard_link(entry, earlier);

        run(Device(options()), value);
        return !fs::equivalent(entry, earlier);
    }

    TemporaryFolder folder;
    std::string path = folder.file("made/cache");
};

TEST_F(DiskCache, ServesAnotherInstanceUnlessItsFileIsUnsound) {
    const CapturedStderr log;
    run(Device(options()), 5);
    ASSERT_EQ(entries().size(), 1);
    const fs::path entry = *entries().begin();

    EXPECT_EQ(fs::status(path).permissions(), fs::perms::owner_all);
    EXPECT_FALSE(isWrittenAgain(entry, 5));

    for (const uintmax_t size :
         {uintmax_t{0}, fs::file_size(entry) - 1, fs::file_size(entry) + 1}) {
        fs::resize_file(entry, size);
        EXPECT_TRUE(isWrittenAgain(entry, 5)) << size;
    }
    std::fstream(entry).seekp(-1, std::ios::end) << '\x5a';
    EXPECT_TRUE(isWrittenAgain(entry, 5));
    fs::permissions(entry, fs::perms::group_write, fs::perm_options::add);
    EXPECT_TRUE(isWrittenAgain(entry, 5));

    // Sound code, but for another shader.
    run(Device(options()), 6);
    Files others = entries();
    others.erase(entry);
    fs::rename(*others.begin(), entry);
    EXPECT_TRUE(isWrittenAgain(entry, 5));
    EXPECT_EQ(log.text(), "");
}

TEST_F(DiskCache, IsNotSeenByTheProgram) {
    const Device device(options());
    const Workbench bench(device, 1);
    const auto module = createModule(device, constantSpirv());
    VkComputePipelineCreateInfo info = pipelineInfo(module, bench.layout());
    createPipeline(device, info);

    const auto cache = createCache(device);
    const size_t emptyBytes = dataOf(cache).size();
    createPipeline(device, info, cache);
    EXPECT_GT(dataOf(cache).size(), emptyBytes);

    info.flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT;
    EXPECT_EQ(resultOf([&] { createPipeline(device, info); }), VK_PIPELINE_COMPILE_REQUIRED);
}

TEST_F(DiskCache, IsRefusedIfOthersMayWriteToIt) {
    fs::create_directories(path);

    for (const mode_t mode : {0770, 0707, 01777}) {
        const CapturedStderr log;
        requireSystem(chmod(path.c_str(), mode), "chmod");

        EXPECT_NE(resultOf([&] { const Instance instance(options()); }), VK_SUCCESS);
        EXPECT_TRUE(contains(log.text(), "other users may write to it"));
    }

    // Only root can give a folder away.
    requireSystem(chmod(path.c_str(), 0755), "chmod");
    if (chown(path.c_str(), geteuid() + 1, getegid()) == 0) {
        const CapturedStderr log;
        EXPECT_NE(resultOf([&] { const Instance instance(options()); }), VK_SUCCESS);
        EXPECT_TRUE(contains(log.text(), "it belongs to another user"));
    }
}

TEST_F(DiskCache, WarnsOnceIfItBecomesUnsafeOrCannotBeWritten) {
    SKIP_UNDER_VALIDATION("the layer writes a cache of its own, which meets the limit");
    SKIP_UNDER_SANITIZER("the sanitizers do not support a fork among threads");
    const CapturedStderr log;
    const Device device(options());
    fs::create_directories(path);
    requireSystem(chmod(path.c_str(), 0777), "chmod");

    run(device, 1);
    run(device, 2);
    EXPECT_TRUE(entries().empty());
    EXPECT_EQ(occurrences(log.text(), "compiled shaders are not kept"), 1);

    fs::remove(path);
    const Outcome outcome = runInChild([&] {
        const rlimit small{512, 512};
        requireSystem(setrlimit(RLIMIT_FSIZE, &small), "setrlimit");
        run(Device(options()), 3);
    });
    EXPECT_TRUE(outcome.succeeded()) << outcome;
    EXPECT_TRUE(entries().empty());
}

TEST_F(DiskCache, KeepsWhatWasUsedLastWithinItsSizeAndRemovesOnlyItsOwn) {
    const Device device(options("48K"));
    run(device, 0);
    const fs::path favourite = *entries().begin();
    const fs::path killedWriters = favourite.string() + ".1-1";
    const fs::path stranger = fs::path(path) / "notes.baton";
    std::ofstream(fs::path(path) / "usage.baton", std::ios::app) << '\0';
    std::ofstream(killedWriters) << "half";
    std::ofstream(stranger).close();

    for (uint32_t value = 1; value < 16; ++value) {
        for (const fs::path& file : entries()) {
            fs::last_write_time(file, fs::last_write_time(file) - std::chrono::hours(1));
        }
        run(device, 0);
        run(device, value);

        EXPECT_LE(bytesInUse(), 48 * 1024);
        EXPECT_TRUE(fs::exists(favourite));
    }
    EXPECT_FALSE(fs::exists(killedWriters));
    EXPECT_TRUE(fs::exists(stranger));
}

TEST_F(DiskCache, IsSharedByProcessesOfWhichOneIsKilled) {
    SKIP_IF(underValidation() || underSchedule(), "once is enough");
    constexpr uint32_t kShaders = 8;
    const auto runMany = [&](const Channel& parent, uint32_t count) {
        const Device device(options("32K"));
        for (uint32_t i = 0; i < count; ++i) {
            run(device, i % kShaders);
            parent.send();
        }
    };

    Child victim([&](const Channel& parent) { runMany(parent, UINT32_MAX); });
    std::list<Child> others;
    for (int i = 0; i < 2; ++i) {
        others.emplace_back([&](const Channel& parent) { runMany(parent, 2 * kShaders); });
    }
    victim.channel().receive();
    victim.kill();

    for (Child& child : others) {
        const Outcome outcome = child.wait();
        EXPECT_TRUE(outcome.succeeded()) << outcome;
        EXPECT_EQ(outcome.err, "");
    }
    run(Device(options("32K")), 1);
}

}  // namespace
}  // namespace baton::test
