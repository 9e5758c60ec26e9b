#include "base/os/host.hpp"

#include <fcntl.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/basics.hpp"
#include "base/os/mapping.hpp"
#include "base/text/parse.hpp"

namespace baton {
namespace {

template <typename T>
void tighten(std::optional<T>& limit, std::optional<T> candidate) {
    if (candidate && (!limit || *candidate < *limit)) {
        limit = candidate;
    }
}

// "max" and -1, which mean no limit, are not numbers here.
std::optional<uint64_t> readNumber(const std::string& path) {
    return parseNumber(trimmed(readSmallFile(path)));
}

std::optional<double> cpuShare(std::optional<uint64_t> quota, std::optional<uint64_t> period) {
    if (!quota || !period || *period == 0) {
        return std::nullopt;
    }
    return static_cast<double>(*quota) / static_cast<double>(*period);
}

void readGroup(const std::string& folder, std::string_view controller, CgroupLimits& limits) {
    if (controller.empty()) {
        const std::string cpuMax = readSmallFile(folder + "/cpu.max");
        const auto [quota, period] = splitOnce(trimmed(cpuMax), ' ');
        tighten(limits.cpus, cpuShare(parseNumber(quota), parseNumber(period.value_or(""))));
        tighten(limits.memoryBytes, readNumber(folder + "/memory.max"));
    } else if (controller == "memory") {
        tighten(limits.memoryBytes, readNumber(folder + "/memory.limit_in_bytes"));
    } else if (const auto quota = readNumber(folder + "/cpu.cfs_quota_us")) {
        tighten(limits.cpus, cpuShare(quota, readNumber(folder + "/cpu.cfs_period_us")));
    }
}

// Inside a container the path may name groups that are not mounted; the walk still ends at the
// mount's root, which is then the container's own group.
void readGroupAndAncestors(const std::string& root, std::string_view controller,
                           std::string_view path, CgroupLimits& limits) {
    const std::string mount = root + "/sys/fs/cgroup/" + std::string(controller);

    while (path.size() > 1 && path.starts_with('/')) {
        readGroup(mount + std::string(path), controller, limits);
        path = path.substr(0, path.rfind('/'));
    }
    readGroup(mount, controller, limits);
}

uint32_t cpusInAffinityMask() {
    std::array<cpu_set_t, 8> mask{};

    if (sched_getaffinity(0, sizeof(mask), mask.data()) != 0) {
        return 1;
    }
    return static_cast<uint32_t>(CPU_COUNT_S(sizeof(mask), mask.data()));
}

}  // namespace

std::string readSmallFile(const std::string& path) {
    const FileDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    std::array<char, 4 * kKiB> bytes{};
    const ssize_t count = file.isOpen() ? read(file.number(), bytes.data(), bytes.size()) : 0;

    return {bytes.data(), static_cast<size_t>(std::max<ssize_t>(count, 0))};
}

std::string readLink(const std::string& path) {
    std::array<char, 4 * kKiB> bytes{};
    const ssize_t count = readlink(path.c_str(), bytes.data(), bytes.size());

    return {bytes.data(), static_cast<size_t>(std::max<ssize_t>(count, 0))};
}

CgroupLimits readCgroupLimits(const std::string& root) {
    const std::string memberships = readSmallFile(root + "/proc/self/cgroup");
    CgroupLimits limits;

    // Each line is ID:CONTROLLERS:PATH, and version 2 names no controller.
    for (const std::string_view line : split(memberships, '\n')) {
        const auto [controllers, path] = splitOnce(splitOnce(line, ':').after.value_or(""), ':');

        for (const std::string_view controller : split(controllers, ',')) {
            if (path && (controller.empty() || controller == "memory" || controller == "cpu")) {
                readGroupAndAncestors(root, controller, *path, limits);
            }
        }
    }
    return limits;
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
