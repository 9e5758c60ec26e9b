// Closed standard streams, and writes that would raise a signal.

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>

#include "../sharing/shared_memory.hpp"
#include "in_child.hpp"
#include "support/system/process.hpp"
#include "support/system/temporary_folder.hpp"

namespace baton::test {
namespace {

// Closes descriptors 0 to 2 until the end of the scope.
class ClosedStreams {
public:
    ClosedStreams() {
        for (int stream = 0; stream < 3; ++stream) {
            saved_[stream] = Fd(fcntl(stream, F_DUPFD_CLOEXEC, 3));
            close(stream);
        }
    }

    ~ClosedStreams() {
        for (int stream = 0; stream < 3; ++stream) {
            dup2(saved_[stream], stream);
        }
    }

    static bool areClosed() { return !isOpen(0) && !isOpen(1) && !isOpen(2); }

private:
    Fd saved_[3];
};

Fd asLowestDescriptor(const Fd& fd) {
    return Fd(requireSystem(fcntl(fd, F_DUPFD, 0), "fcntl"));
}

void causeALogLine(const Device& device) {
    EXPECT_EQ(resultOf([&] { exportFd(Fence(device)); }), VK_ERROR_UNKNOWN);
}

void limitFileSize(rlim_t bytes) {
    const rlimit limit{bytes, bytes};
    requireSystem(setrlimit(RLIMIT_FSIZE, &limit), "setrlimit");
}

TEST(ClosedStandardStreams, StayClosed) {
    const TemporaryFolder folder;
    const Fd event(requireSystem(eventfd(0, EFD_CLOEXEC), "eventfd"));
    std::vector<std::string> offenders;
    {
        const ClosedStreams closed;
        const auto check = [&](const char* step) {
            if (!ClosedStreams::areClosed()) {
                offenders.emplace_back(step);
            }
        };

        const Device device({.settings = {{"BATON_TRACE", folder.file("trace")},
                                          {"BATON_CALL_COUNTS", folder.file("counts")}}});
        check("the settings' files");

        const SharedBuffer memory(device, 4096);
        const Fence fence(device, VK_FENCE_CREATE_SIGNALED_BIT, &kExportableFence);
        const Fd exports[] = {memory.exportFd(), exportFd(fence)};
        check("exports");

        const SharedBuffer memoryAlias(device, 4096, asLowestDescriptor(exports[0]));
        const auto fenceAlias = imported<Fence>(device, asLowestDescriptor(exports[1]));
        const Fence syncFile(device);
        importFd(syncFile, asLowestDescriptor(event), Import::kSyncFd);
        check("imports");

        eventfd_write(event, 1);
        EXPECT_EQ(syncFile.wait(), VK_SUCCESS);
        EXPECT_EQ(imported<Fence>(device, exportFd(fenceAlias)).status(), VK_SUCCESS);

        const Fd refused = asLowestDescriptor(event);
        EXPECT_EQ(tryImport(syncFile, refused), VK_ERROR_INVALID_EXTERNAL_HANDLE);
        EXPECT_TRUE(isOpen(refused));
    }
    std::clearerr(stderr);

    EXPECT_EQ(offenders, std::vector<std::string>());
}

TEST(WriteSignals, SharingPastTheFileSizeLimitIsALackOfMemory) {
    const std::string log = expectSuccessInChild([] {
        const Device device;

        limitFileSize(1 << 20);
        EXPECT_EQ(resultOf([&] { SharedBuffer(device, 2 << 20); }), VK_ERROR_OUT_OF_DEVICE_MEMORY);
        EXPECT_EQ(resultOf([&] { SharedBuffer(device, 4096); }), VK_SUCCESS);
        EXPECT_EQ(resultOf([&] { Buffer(device, 2 << 20); }), VK_SUCCESS);

        limitFileSize(2048);
        const Device poisoning({.settings = {{"BATON_POISON", "memory"}}});
        EXPECT_EQ(resultOf([&] { Buffer(poisoning, 8 << 20); }), VK_SUCCESS);
        EXPECT_EQ(resultOf([&] { Fence(device, 0, &kExportableFence); }),
                  VK_ERROR_OUT_OF_HOST_MEMORY);
    });

    EXPECT_EQ(occurrences(log, "RLIMIT_FSIZE"), 2U) << log;
}

TEST(WriteSignals, ATraceStopsAtTheFileSizeLimit) {
    const TemporaryFolder folder;

    const std::string log = expectSuccessInChild([&] {
        limitFileSize(4096);
        const Device device({.settings = {{"BATON_TRACE", folder.file("trace")}}});
        const Timeline timeline(device);

        for (uint64_t value = 1; value <= 1000; ++value) {
            timeline.signal(value);
        }
    });

    EXPECT_TRUE(contains(log, "the trace stops here"));
}

TEST(WriteSignals, ALogLineToAClosedPipeIsDroppedAndTheProgramsSignalIsKept) {
    expectSuccessInChild([] {
        const Device device;
        int ends[2];
        requireSystem(pipe(ends), "pipe");
        close(ends[0]);
        dup2(ends[1], STDERR_FILENO);
        signal(SIGPIPE, SIG_DFL);

        const std::string mask = threadStatus(gettid(), "SigBlk");
        causeALogLine(device);
        EXPECT_EQ(threadStatus(gettid(), "SigBlk"), mask);

        sigset_t signals;
        sigemptyset(&signals);
        sigaddset(&signals, SIGPIPE);
        pthread_sigmask(SIG_BLOCK, &signals, nullptr);
        raise(SIGPIPE);
        causeALogLine(device);
        sigpending(&signals);
        EXPECT_EQ(sigismember(&signals, SIGPIPE), 1);
    });
}

}  // namespace
}  // namespace baton::test
