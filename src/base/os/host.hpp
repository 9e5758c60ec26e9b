#pragma once

#include <cstdint>
#include <string>

namespace baton {

struct HostResources {
    // The affinity mask, cut down to the CPU quota.
    uint32_t usableCpus;
    // Physical memory, cut down to the memory limit.
    uint64_t usableMemoryBytes;
};

HostResources readHostResources();

// The first 4 KiB of a file, or all of it. Nothing if it cannot be read.
std::string readSmallFile(const std::string& path);
std::string readWholeFile(const std::string& path);

// Where a symbolic link points, or nothing.
std::string readLink(const std::string& path);

}  // namespace baton
