#include "base/os/host.hpp"

#include <fcntl.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/basics.hpp"
#include "base/os/cgroup.hpp"
#include "base/os/mapping.hpp"

namespace baton {
namespace {

constexpr size_t kReadBytes = 4 * kKiB;

std::string readFileStart(const std::string& path, size_t mostBytes) {
    const FileDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    std::array<char, kReadBytes> bytes{};
    std::string text;

    while (file.isOpen() && text.size() < mostBytes) {
        const size_t wantedBytes = std::min(bytes.size(), mostBytes - text.size());
        const ssize_t count = read(file.number(), bytes.data(), wantedBytes);

        if (count <= 0) {
            break;
        }
        text.append(bytes.data(), static_cast<size_t>(count));
    }
    return text;
}

uint32_t cpusInAffinityMask() {
    std::array<cpu_set_t, 8> mask{};

    if (sched_getaffinity(0, sizeof(mask), mask.data()) != 0) {
        return 1;
    }
    return static_cast<uint32_t>(CPU_COUNT_S(sizeof(mask), mask.data()));
}

}  // namespace

std::string readWholeFile(const std::string& path) {
    return readFileStart(path, SIZE_MAX);
}

std::string readSmallFile(const std::string& path) {
    return readFileStart(path, kReadBytes);
}

std::string readLink(const std::string& path) {
    std::array<char, 4 * kKiB> bytes{};
    const ssize_t count = readlink(path.c_str(), bytes.data(), bytes.size());

    return {bytes.data(), static_cast<size_t>(std::max<ssize_t>(count, 0))};
}

HostResources readHostResources() {
    const CgroupLimits limits = readCgroupLimits();
    const double cpus = cpusInAffinityMask();
    const uint64_t memoryBytes = static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES)) * pageBytes();

    return {
        .usableCpus = static_cast<uint32_t>(
            std::clamp(std::round(limits.cpus.value_or(cpus)), 1.0, std::max(cpus, 1.0))),
        .usableMemoryBytes = std::min(memoryBytes, limits.memoryBytes.value_or(memoryBytes)),
    };
}

}  // namespace baton
