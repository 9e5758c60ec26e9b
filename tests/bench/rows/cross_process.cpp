// A round trip through the queue of another process, over two shared semaphores.

#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include <atomic>
#include <cstring>

#include "bench/harness/fills.hpp"
#include "bench/harness/machine.hpp"
#include "bench/harness/row.hpp"
#include "bench/rows/rows.hpp"

namespace baton::bench {
namespace {

constexpr auto kOpaqueFd = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT;
constexpr Needs kSharing{.extension = VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME};

// What a parent and its child have in common. Made before the fork.
class Link {
public:
    Link() {
        expect(socketpair(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0, sockets_) == 0, "no socket pair");

        void* page = mmap(nullptr, sizeof(*announced_), PROT_READ | PROT_WRITE,
                          MAP_SHARED | MAP_ANONYMOUS, -1, 0);
        expect(page != MAP_FAILED, "cannot map a shared page");
        announced_ = new (page) std::atomic<uint64_t>(0);
    }

    ~Link() {
        munmap(announced_, sizeof(*announced_));
        close(sockets_[0]);
        close(sockets_[1]);
    }

    Link(const Link&) = delete;
    Link& operator=(const Link&) = delete;

    void sendAndClose(int fd) const {
        Message message;
        cmsghdr* control = CMSG_FIRSTHDR(&message.header);
        control->cmsg_len = CMSG_LEN(sizeof(fd));
        control->cmsg_level = SOL_SOCKET;
        control->cmsg_type = SCM_RIGHTS;
        std::memcpy(CMSG_DATA(control), &fd, sizeof(fd));

        expect(sendmsg(sockets_[0], &message.header, 0) == 1, "cannot send a descriptor");
        close(fd);
    }

    int receive() const {
        Message message;
        expect(recvmsg(sockets_[1], &message.header, 0) == 1, "cannot receive a descriptor");

        int fd = -1;
        std::memcpy(&fd, CMSG_DATA(CMSG_FIRSTHDR(&message.header)), sizeof(fd));
        return fd;
    }

    // A wait on a binary semaphore may be submitted only after its signal has been, so each side
    // tells the other. Yielding is the cheapest way that leaves the cores to the drivers.
    void announce(uint64_t step) const { announced_->store(step, std::memory_order_release); }

    void awaitAnnouncement(uint64_t step) const {
        while (announced_->load(std::memory_order_acquire) < step) {
            sched_yield();
        }
    }

private:
    struct Message {
        char byte = 0;
        iovec data{&byte, 1};
        alignas(cmsghdr) char control[CMSG_SPACE(sizeof(int))]{};
        msghdr header{.msg_iov = &data,
                      .msg_iovlen = 1,
                      .msg_control = control,
                      .msg_controllen = sizeof(control)};
    };

    int sockets_[2]{};
    std::atomic<uint64_t>* announced_ = nullptr;
};

bool canShare(const Gpu& gpu, VkSemaphoreType type) {
    const VkSemaphoreTypeCreateInfo typeInfo{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO,
                                             .semaphoreType = type};
    const VkPhysicalDeviceExternalSemaphoreInfo info{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_SEMAPHORE_INFO,
        .pNext = &typeInfo,
        .handleType = kOpaqueFd};
    VkExternalSemaphoreProperties properties{.sType =
                                                 VK_STRUCTURE_TYPE_EXTERNAL_SEMAPHORE_PROPERTIES};

    vkGetPhysicalDeviceExternalSemaphoreProperties(gpu.physicalDevice(), &info, &properties);
    return properties.externalSemaphoreFeatures & VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT;
}

VkSemaphore exportSemaphore(Gpu& gpu, VkSemaphoreType type, const Link& link) {
    if (!canShare(gpu, type)) {
        throw Unsupported("cannot share it");
    }

    const VkExportSemaphoreCreateInfo exportInfo{
        .sType = VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO, .handleTypes = kOpaqueFd};
    const VkSemaphoreGetFdInfoKHR info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR,
                                       .semaphore = gpu.makeSemaphore(type, &exportInfo),
                                       .handleType = kOpaqueFd};
    const auto getFd = reinterpret_cast<PFN_vkGetSemaphoreFdKHR>(
        vkGetDeviceProcAddr(gpu.device(), "vkGetSemaphoreFdKHR"));

    int fd = -1;
    check(getFd(gpu.device(), &info, &fd));
    link.sendAndClose(fd);
    return info.semaphore;
}

VkSemaphore importSemaphore(Gpu& gpu, VkSemaphoreType type, int fd) {
    const VkImportSemaphoreFdInfoKHR info{.sType = VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_FD_INFO_KHR,
                                          .semaphore = gpu.makeSemaphore(type),
                                          .handleType = kOpaqueFd,
                                          .fd = fd};
    const auto importFd = reinterpret_cast<PFN_vkImportSemaphoreFdKHR>(
        vkGetDeviceProcAddr(gpu.device(), "vkImportSemaphoreFdKHR"));

    check(importFd(gpu.device(), &info));
    return info.semaphore;
}

// The parent's queue signals ping; the child's waits for it and signals pong; the parent's waits
// for that, runs the fill and signals a fence. The CPU time is the parent's alone.
class CrossProcess : public Workload {
public:
    explicit CrossProcess(VkSemaphoreType type) : type_(type) {}

    void run(benchmark::State& state) override {
        roundTrip();
        for (auto _ : state) {
            roundTrip();
        }
    }

private:
    bool isBinary() const { return type_ == VK_SEMAPHORE_TYPE_BINARY; }
    Point at(VkSemaphore semaphore, uint64_t trip) const {
        return {semaphore, isBinary() ? 0 : trip};
    }

    void roundTrip() {
        ++trips_;
        gpu_.submit({.signal = at(ping_, trips_)});
        if (isBinary()) {
            link_.announce(2 * trips_ - 1);
            link_.awaitAnnouncement(2 * trips_);
        }

        gpu_.submit({.commands = fill_[0], .wait = at(pong_, trips_), .fence = fence_});
        gpu_.waitAndReset(fence_);
        fill_.verify();
    }

    // Runs in the child, where only type_ and link_ exist.
    [[noreturn]] void echo() const {
        const int pingFd = link_.receive();
        const int pongFd = link_.receive();

        Gpu gpu(kSharing);
        VkSemaphore ping = importSemaphore(gpu, type_, pingFd);
        VkSemaphore pong = importSemaphore(gpu, type_, pongFd);
        VkFence fence = gpu.makeFence();

        for (uint64_t trip = 1;; ++trip) {
            if (isBinary()) {
                link_.awaitAnnouncement(2 * trip - 1);
            }
            gpu.submit({.wait = at(ping, trip), .signal = at(pong, trip), .fence = fence});
            link_.announce(2 * trip);
            gpu.waitAndReset(fence);
        }
    }

    VkSemaphoreType type_;
    Link link_;
    Child child_{[this] { echo(); }};
    Gpu gpu_{kSharing};
    Fills fill_{gpu_};
    VkSemaphore ping_ = exportSemaphore(gpu_, type_, link_);
    VkSemaphore pong_ = exportSemaphore(gpu_, type_, link_);
    VkFence fence_ = gpu_.makeFence();
    uint64_t trips_ = 0;
};

}  // namespace

void addCrossProcessRows() {
    addRow<CrossProcess>("process/binary", VK_SEMAPHORE_TYPE_BINARY);
    addRow<CrossProcess>("process/timeline", VK_SEMAPHORE_TYPE_TIMELINE);
}

}  // namespace baton::bench
