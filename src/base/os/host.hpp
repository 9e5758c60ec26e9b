#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace baton {

// What the control groups of a process allow it: the tightest limit of its group and the groups
// above it, in version 1 or 2.
struct CgroupLimits {
    std::optional<uint64_t> memoryBytes;
    std::optional<double> cpus;
};

// `root` stands for the root of the file system.
CgroupLimits readCgroupLimits(const std::string& root = "");

struct HostResources {
    // The affinity mask, cut down to the CPU quota.
    uint32_t usableCpus;
    // Physical memory, cut down to the memory limit.
    uint64_t usableMemoryBytes;
};

HostResources readHostResources();

// The first bytes of a small file, or nothing if it cannot be read.
std::string readSmallFile(const std::string& path);

// Where a symbolic link points, or nothing.
std::string readLink(const std::string& path);

}  // namespace baton
