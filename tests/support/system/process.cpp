#include "support/system/process.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstddef>
#include <ctime>
#include <system_error>

#include "support/system/descriptor.hpp"

namespace baton::test {
namespace {

std::vector<int> numbersInFolder(const char* path) {
    DIR* folder = opendir(path);
    requireSystem(folder == nullptr ? -1 : 0, path);

    std::vector<int> numbers;
    while (const dirent* entry = readdir(folder)) {
        if (entry->d_name[0] != '.') {
            numbers.push_back(std::stoi(entry->d_name));
        }
    }
    closedir(folder);

    std::ranges::sort(numbers);
    return numbers;
}

}  // namespace

std::vector<pid_t> threadIds() {
    return numbersInFolder("/proc/self/task");
}

std::vector<pid_t> driverThreadIds() {
    std::vector<pid_t> threads = threadIds();
    std::erase_if(threads, [](pid_t id) { return !threadFile(id, "comm").starts_with("baton-"); });
    return threads;
}

std::string threadFile(pid_t thread, const std::string& name) {
    try {
        return readFile("/proc/self/task/" + std::to_string(thread) + "/" + name);
    } catch (const std::system_error&) {
        return {};
    }
}

std::string threadStatus(pid_t thread, const std::string& label) {
    const std::string status = threadFile(thread, "status");
    const std::string prefix = "\n" + label + ":\t";
    const size_t line = status.find(prefix);
    if (line == std::string::npos) {
        return {};
    }

    const size_t start = line + prefix.size();
    return status.substr(start, status.find('\n', start) - start);
}

uint64_t sleepCount(pid_t thread) {
    return std::stoull(threadStatus(thread, "voluntary_ctxt_switches"));
}

uint64_t processCpuNs() {
    timespec used{};
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
    return used.tv_sec * 1'000'000'000ULL + used.tv_nsec;
}

uint64_t residentBytes() {
    return std::stoull(threadStatus(getpid(), "VmRSS")) * 1024;
}

std::vector<int> openDescriptors() {
    // The listing includes the descriptor that it was read through.
    std::vector<int> descriptors = numbersInFolder("/proc/self/fd");
    std::erase_if(descriptors, [](int fd) { return !isOpen(fd); });
    return descriptors;
}

bool isOpen(int fd) {
    return fcntl(fd, F_GETFD) != -1;
}

void refuseSystemCall(long number, int error, Threads threads) {
    sock_filter instructions[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, static_cast<uint32_t>(number), 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    const sock_fprog filter{.len = std::size(instructions), .filter = instructions};

    requireSystem(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), "PR_SET_NO_NEW_PRIVS");
    requireSystem(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER,
                          threads == Threads::kAll ? SECCOMP_FILTER_FLAG_TSYNC : 0, &filter),
                  "seccomp");
}

}  // namespace baton::test
