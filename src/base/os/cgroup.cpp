#include "base/os/cgroup.hpp"

#include <algorithm>
#include <vector>

#include "base/os/host.hpp"
#include "base/text/parse.hpp"

namespace baton {
namespace {

// Where a hierarchy can be read. Version 2 has an empty name for its controller.
struct CgroupMount {
    std::string folder;
    // The group that the folder shows. In a container with no cgroup namespace it is the
    // container's own, and what is above it is hidden.
    std::string group;
};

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

// Version 1 tells here of the limits of hidden groups too.
std::optional<uint64_t> readInheritedMemoryLimit(const std::string& folder) {
    const std::string statistics = readSmallFile(folder + "/memory.stat");

    for (const std::string_view line : split(statistics, '\n')) {
        if (const auto [name, value] = splitOnce(line, ' '); name == "hierarchical_memory_limit") {
            return parseNumber(value.value_or(""));
        }
    }
    return std::nullopt;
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

// The kernel writes a space, a tab, a newline or a backslash as three octal digits.
std::string unescapedMountPath(std::string_view text) {
    std::string path;

    for (size_t i = 0; i < text.size(); ++i) {
        if (text[i] == '\\' && i + 3 < text.size()) {
            path += static_cast<char>((text[i + 1] & 7) << 6 | (text[i + 2] & 7) << 3 |
                                      (text[i + 3] & 7));
            i += 3;
        } else {
            path += text[i];
        }
    }
    return path;
}

// A line is: ID PARENT DEVICE GROUP FOLDER OPTIONS [TAG...] - TYPE SOURCE OPTIONS
std::optional<CgroupMount> parseCgroupMount(std::string_view line, std::string_view controller) {
    if (line.find(controller.empty() ? " - cgroup2 " : " - cgroup ") == std::string_view::npos) {
        return std::nullopt;
    }

    const std::vector<std::string_view> fields = split(line, ' ');
    const std::vector<std::string_view> options = split(fields.back(), ',');

    if (fields.size() < 5 ||
        (!controller.empty() && std::ranges::count(options, controller) == 0)) {
        return std::nullopt;
    }
    return CgroupMount{unescapedMountPath(fields[4]),
                       fields[3] == "/" ? "" : unescapedMountPath(fields[3])};
}

bool isWithinGroup(std::string_view path, std::string_view group) {
    return path.starts_with(group) && (path.size() == group.size() || path[group.size()] == '/');
}

// The mount that shows the most of `path`, or else the customary place.
CgroupMount findCgroupMount(std::string_view mounts, std::string_view controller,
                            std::string_view path) {
    std::optional<CgroupMount> best;

    for (const std::string_view line : split(mounts, '\n')) {
        const std::optional<CgroupMount> mount = parseCgroupMount(line, controller);

        // A later mount on the same folder covers the earlier one.
        if (mount && isWithinGroup(path, mount->group) &&
            (!best || mount->folder == best->folder || mount->group.size() < best->group.size())) {
            best = mount;
        }
    }
    return best.value_or(CgroupMount{"/sys/fs/cgroup/" + std::string(controller), ""});
}

// The path may name groups that are not there; the walk still ends at the mount's own.
void readGroupAndAncestors(const std::string& folder, std::string_view controller,
                           std::string_view path, CgroupLimits& limits) {
    while (path.size() > 1 && path.starts_with('/')) {
        readGroup(folder + std::string(path), controller, limits);
        path = path.substr(0, path.rfind('/'));
    }
    readGroup(folder, controller, limits);
}

}  // namespace

CgroupLimits readCgroupLimits(const std::string& root) {
    const std::string memberships = readSmallFile(root + "/proc/self/cgroup");
    const std::string mounts = readWholeFile(root + "/proc/self/mountinfo");
    CgroupLimits limits;

    // Each line is ID:CONTROLLERS:PATH, and version 2 names no controller.
    for (const std::string_view line : split(memberships, '\n')) {
        const auto [controllers, path] = splitOnce(splitOnce(line, ':').after.value_or(""), ':');

        for (const std::string_view controller : split(controllers, ',')) {
            if (!path || !(controller.empty() || controller == "memory" || controller == "cpu")) {
                continue;
            }

            const CgroupMount mount = findCgroupMount(mounts, controller, *path);
            const std::string folder = root + mount.folder;
            readGroupAndAncestors(folder, controller, path->substr(mount.group.size()), limits);

            if (controller == "memory" && !mount.group.empty()) {
                tighten(limits.memoryBytes, readInheritedMemoryLimit(folder));
            }
        }
    }
    return limits;
}

}  // namespace baton
