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

}  // namespace baton
