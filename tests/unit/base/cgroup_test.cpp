#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "base/os/cgroup.hpp"

namespace baton {
namespace {

class Cgroups : public testing::Test {
protected:
    void TearDown() override { std::filesystem::remove_all(root_); }

    void write(const std::string& path, const char* text) {
        std::filesystem::create_directories((root_ / path).parent_path());
        std::ofstream(root_ / path) << text;
    }

    CgroupLimits limits() { return readCgroupLimits(root_); }

private:
    std::filesystem::path root_ = testing::TempDir() + "baton-cgroups-" + std::to_string(getpid());
};

TEST_F(Cgroups, VersionTwoTakesTheTightestAncestor) {
    write("proc/self/cgroup", "0::/ci/job\n");
    write("sys/fs/cgroup/ci/job/memory.max", "max\n");
    write("sys/fs/cgroup/ci/job/cpu.max", "150000 100000\n");
    write("sys/fs/cgroup/ci/memory.max", "1048576\n");
    write("sys/fs/cgroup/ci/cpu.max", "400000 100000\n");

    EXPECT_EQ(limits().memoryBytes, 1048576U);
    EXPECT_EQ(limits().cpus, 1.5);
}

TEST_F(Cgroups, VersionOneInAContainerFindsTheMountsRoot) {
    write("proc/self/cgroup", "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n0::/\n");
    write("sys/fs/cgroup/memory/memory.limit_in_bytes", "2097152\n");
    write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n");
    write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");

    EXPECT_EQ(limits().memoryBytes, 2097152U);
    EXPECT_EQ(limits().cpus, 0.5);
}

TEST_F(Cgroups, ASubgroupIsFoundInAContainerWithNoNamespace) {
    // The lines that matter come after the first page.
    std::string mounts;
    for (int i = 0; i < 200; ++i) {
        mounts += "20 1 0:20 / /mnt/other rw - tmpfs tmpfs rw\n";
    }
    mounts +=
        "30 1 0:30 /docker/ab /mnt/neighbour rw - cgroup cgroup rw,memory\n"
        "31 1 0:30 /docker/abc /sys/fs/cgroup/memory rw master:5 - cgroup cgroup rw,memory\n"
        "32 1 0:31 /docker/abc /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
        "33 1 0:32 /docker/abc /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n";
    write("proc/self/mountinfo", mounts.c_str());
    write("proc/self/cgroup", "4:memory:/docker/abc/job\n2:cpu,cpuacct:/docker/abc/job\n");
    write("mnt/neighbour/memory.limit_in_bytes", "4096\n");
    write("sys/fs/cgroup/memory/memory.limit_in_bytes", "8388608\n");
    write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "2097152\n");
    write("sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "50000\n");
    write("sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us", "100000\n");

    EXPECT_EQ(limits().memoryBytes, 2097152U);
    EXPECT_EQ(limits().cpus, 0.5);

    write("sys/fs/cgroup/memory/memory.stat", "cache 0\nhierarchical_memory_limit 1048576\n");
    EXPECT_EQ(limits().memoryBytes, 1048576U) << "the limit of a group above the container's";
}

TEST_F(Cgroups, VersionTwoIsFoundWhereverItIsMounted) {
    write("proc/self/mountinfo", "30 1 0:30 /my\\040pod /run/my\\040groups rw - cgroup2 none rw\n");
    write("proc/self/cgroup", "0::/my pod/job\n");
    write("run/my groups/job/memory.max", "1048576\n");

    EXPECT_EQ(limits().memoryBytes, 1048576U);
}

TEST_F(Cgroups, NoLimitIsNoLimit) {
    write("proc/self/cgroup", "2:cpu:/\n0::/\n");
    write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    write("sys/fs/cgroup/cpu.max", "max 100000\n");

    EXPECT_FALSE(limits().memoryBytes);
    EXPECT_FALSE(limits().cpus);
}

}  // namespace
}  // namespace baton
