// Who owns a descriptor, and what happens to one that is not ours.

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "shared_memory.hpp"
#include "support/vulkan/allocator.hpp"

namespace baton::test {
namespace {

constexpr int kSizeSeals = F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL;

Fd memfdHolding(const std::string& bytes, int seals) {
    Fd fd(requireSystem(memfd_create("forged", MFD_CLOEXEC | MFD_ALLOW_SEALING), "memfd_create"));
    requireSystem(write(fd, bytes.data(), bytes.size()), "write");
    requireSystem(fcntl(fd, F_ADD_SEALS, seals), "F_ADD_SEALS");
    return fd;
}

Fd reopenedToRead(int fd) {
    const std::string path = "/proc/self/fd/" + std::to_string(fd);
    return Fd(requireSystem(open(path.c_str(), O_RDONLY | O_CLOEXEC), "open"));
}

// One of each kind of object, all exportable.
class Descriptors : public testing::Test {
protected:
    VkResult tryToImportMemory(int fd) const {
        const VkImportMemoryFdInfoKHR import{.sType = VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR,
                                             .handleType = kOpaqueMemory,
                                             .fd = fd};
        return resultOf([&] { device.allocate({.size = 4096, .memoryTypeBits = ~0U}, &import); });
    }

    Fd exportKind(size_t kind) const {
        return kind == 0   ? exportFd(fence)
               : kind == 1 ? exportFd(binary)
               : kind == 2 ? exportFd(timeline)
                           : memory.exportFd();
    }

    VkResult importKind(size_t kind, int fd) const {
        return kind == 0   ? tryImport(fence, fd)
               : kind == 1 ? tryImport(binary, fd)
               : kind == 2 ? tryImport(timeline, fd)
                           : tryToImportMemory(fd);
    }

    void expectRefusal(size_t kind, int fd) const {
        EXPECT_EQ(importKind(kind, fd), VK_ERROR_INVALID_EXTERNAL_HANDLE) << "kind " << kind;
        EXPECT_TRUE(isOpen(fd));
        EXPECT_EQ(fence.status(), VK_SUCCESS);
        EXPECT_EQ(timeline.value(), 7U);
    }

    static constexpr size_t kKindCount = 4;

    DescriptorCheck descriptors;
    CapturedStderr log;
    Device device;
    Fence fence{device, VK_FENCE_CREATE_SIGNALED_BIT, &kExportableFence};
    BinarySemaphore binary{device, &kExportableSemaphore};
    Timeline timeline{device, 7, &kExportableSemaphore};
    SharedBuffer memory{device, 4096};
};

TEST_F(Descriptors, EachExportIsNewAndAllAreCloseOnExec) {
    const std::vector<int> inherited = descriptors.before();

    for (size_t kind = 0; kind < kKindCount; ++kind) {
        const Fd first = exportKind(kind);
        const Fd second = exportKind(kind);
        EXPECT_NE(first, second);

        // A copy made by dup is not close-on-exec until the driver takes it over.
        require(importKind(kind, requireSystem(dup(first), "dup")));
        for (const int fd : openDescriptors()) {
            EXPECT_TRUE(std::ranges::count(inherited, fd) != 0 || fcntl(fd, F_GETFD) == FD_CLOEXEC)
                << "kind " << kind;
        }
    }
}

TEST_F(Descriptors, AnImportedOneIsClosedWithItsObject) {
    Fd fd = exportFd(fence);
    const std::vector<int> withIt = openDescriptors();

    EXPECT_EQ(imported<Fence>(device, std::move(fd)).wait(), VK_SUCCESS);

    EXPECT_EQ(openDescriptors().size(), withIt.size() - 1);
}

TEST_F(Descriptors, ThoseOfOtherThingsAreRefusedAndStayOpen) {
    int pipeEnds[2];
    int socketEnds[2];
    requireSystem(pipe2(pipeEnds, O_CLOEXEC), "pipe2");
    requireSystem(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, socketEnds), "socketpair");
    const Fd strangers[] = {
        Fd(pipeEnds[0]),
        Fd(pipeEnds[1]),
        Fd(socketEnds[0]),
        Fd(socketEnds[1]),
        Fd(requireSystem(open("/dev/zero", O_RDWR | O_CLOEXEC), "open")),
        Fd(requireSystem(open("/", O_RDONLY | O_CLOEXEC), "open")),
        Fd(requireSystem(open(builtFile("baton_icd.json").c_str(), O_RDONLY | O_CLOEXEC), "open")),
        memfdHolding("", kSizeSeals),
        memfdHolding(std::string(4096, '\0'), kSizeSeals),
        memfdHolding(std::string(8192, '\xFF'), kSizeSeals),
    };
    const Fd event(requireSystem(eventfd(0, EFD_CLOEXEC), "eventfd"));

    for (size_t kind = 0; kind < kKindCount; ++kind) {
        for (const Fd& stranger : strangers) {
            SCOPED_TRACE("stranger " + std::to_string(&stranger - strangers));
            expectRefusal(kind, stranger);
        }
        expectRefusal(kind, event);
    }

    for (const Fd& stranger : strangers) {
        EXPECT_EQ(tryImport(fence, stranger, Import::kSyncFd), VK_ERROR_INVALID_EXTERNAL_HANDLE);
        EXPECT_EQ(tryImport(binary, stranger, Import::kSyncFd), VK_ERROR_INVALID_EXTERNAL_HANDLE);
        EXPECT_TRUE(isOpen(stranger));
    }
}

TEST_F(Descriptors, NumbersThatAreNotOpenAreRefused) {
    for (size_t kind = 0; kind < kKindCount; ++kind) {
        for (const int number : {-1, -2, 1'000'000}) {
            EXPECT_EQ(importKind(kind, number), VK_ERROR_INVALID_EXTERNAL_HANDLE) << kind;
        }
    }
    EXPECT_EQ(tryImport(fence, -2, Import::kSyncFd), VK_ERROR_INVALID_EXTERNAL_HANDLE);
}

TEST_F(Descriptors, ThoseOfAnotherKindOfObjectAreRefused) {
    for (size_t exported = 0; exported < kKindCount; ++exported) {
        const Fd fd = exportKind(exported);
        for (size_t kind = 0; kind < kKindCount; ++kind) {
            if (kind != exported) {
                expectRefusal(kind, fd);
            }
        }
    }
}

TEST_F(Descriptors, CopiesThatCouldFaultOrAreOfAnotherLayoutAreRefused) {
    for (size_t kind = 0; kind < kKindCount; ++kind) {
        const Fd genuine = exportKind(kind);
        std::string bytes = readAll(genuine);

        expectRefusal(kind, memfdHolding(bytes, 0));
        expectRefusal(kind, memfdHolding(bytes, kSizeSeals | F_SEAL_WRITE));
        expectRefusal(kind, memfdHolding(bytes.substr(0, 16), kSizeSeals));
        expectRefusal(kind, reopenedToRead(genuine));
    }

    // Whatever the layout, its identity and version come first.
    for (size_t kind = 0; kind < 3; ++kind) {
        for (size_t offset = 0; offset < 12; ++offset) {
            std::string bytes = readAll(exportKind(kind));
            bytes[offset] ^= 0x40;
            expectRefusal(kind, memfdHolding(bytes, kSizeSeals));
        }
    }
}

// Leaves no descriptor free until the end of the scope.
class NoFreeDescriptors {
public:
    NoFreeDescriptors() {
        getrlimit(RLIMIT_NOFILE, &original_);
        const rlimit none{.rlim_cur = 0, .rlim_max = original_.rlim_max};
        requireSystem(setrlimit(RLIMIT_NOFILE, &none), "setrlimit");
    }

    ~NoFreeDescriptors() { setrlimit(RLIMIT_NOFILE, &original_); }

private:
    rlimit original_{};
};

TEST_F(Descriptors, RunningOutIsACleanError) {
    SKIP_UNDER_SANITIZER("UndefinedBehaviorSanitizer needs descriptors of its own");
    {
        const NoFreeDescriptors exhaustion;
        for (size_t kind = 0; kind < kKindCount; ++kind) {
            EXPECT_EQ(resultOf([&] { exportKind(kind); }), VK_ERROR_TOO_MANY_OBJECTS) << kind;
        }

        // Creation may report only a lack of memory.
        const auto isClean = [](VkResult result) {
            return result == VK_ERROR_TOO_MANY_OBJECTS || result == VK_ERROR_OUT_OF_HOST_MEMORY ||
                   result == VK_ERROR_OUT_OF_DEVICE_MEMORY;
        };
        EXPECT_PRED1(isClean, resultOf([&] { exportFd(Fence(device, 0, &kExportableFence)); }));
        EXPECT_PRED1(isClean, resultOf([&] { SharedBuffer(device, 64).exportFd(); }));

        // Programs that share nothing need none.
        const Device plain(device.instance());
        const Buffer buffer(plain, 64);
        const Fence local(plain);
        const Timeline localTimeline(plain);
        Commands(plain).fill(buffer, 1).run(plain.queue());
        EXPECT_TRUE(buffer.holds(1));
    }

    EXPECT_EQ(imported<Timeline>(device, exportFd(timeline)).value(), 7U);
}

TEST_F(Descriptors, NoneLeaksOrIsClosedWhenAnAllocationFails) {
    SKIP_UNDER_VALIDATION("layer 1.3.239 does not survive failed allocations");
    const Fd event(requireSystem(eventfd(0, EFD_CLOEXEC), "eventfd"));

    const size_t failedRuns = failEachAllocation([&](const VkAllocationCallbacks* callbacks) {
        const DescriptorCheck leaks;
        const Device failing(device.instance(), {.allocator = callbacks});
        const Fence own(failing, 0, &kExportableFence);
        const SharedBuffer buffer(failing, 4096, memory.exportFd());

        const auto importCarefully = [&](Fd fd, Import how) {
            const VkResult result = tryImport(own, fd, how);
            EXPECT_TRUE(result == VK_SUCCESS || isOpen(fd));
            require(result);
            fd.release();
        };
        importCarefully(exportFd(own), Import::kTemporary);
        importCarefully(event.duplicate(), Import::kSyncFd);
        importCarefully(exportFd(fence), Import::kPermanent);
        EXPECT_EQ(own.status(), VK_SUCCESS);
    });

    EXPECT_GE(failedRuns, 5U);
}

}  // namespace
}  // namespace baton::test
