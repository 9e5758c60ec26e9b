// Two processes, each with a device of its own, pass frames through a shared buffer. They exchange
// three descriptors at the start, and from then on only timeline semaphores pass between them.

#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <cstring>

#include "support/example.hpp"

namespace {

constexpr uint32_t kFrameCount = 8;
constexpr auto kMemoryType = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;
constexpr auto kSemaphoreType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT;
constexpr VkExternalMemoryBufferCreateInfo kExternalBuffer{
    .sType = VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, .handleTypes = kMemoryType};

struct Descriptors {
    int memory = -1;
    int produced = -1;
    int consumed = -1;
};

// One byte, with room for the descriptors beside it.
struct Message {
    char byte = 0;
    iovec data{&byte, 1};
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(Descriptors))> control{};
    msghdr header{.msg_iov = &data,
                  .msg_iovlen = 1,
                  .msg_control = control.data(),
                  .msg_controllen = control.size()};
};

void sendDescriptors(int socket, const Descriptors& descriptors) {
    Message message;
    cmsghdr* rights = CMSG_FIRSTHDR(&message.header);
    rights->cmsg_len = CMSG_LEN(sizeof descriptors);
    rights->cmsg_level = SOL_SOCKET;
    rights->cmsg_type = SCM_RIGHTS;
    std::memcpy(CMSG_DATA(rights), &descriptors, sizeof descriptors);

    if (sendmsg(socket, &message.header, MSG_NOSIGNAL) != 1) {
        throw std::runtime_error("the consumer is gone");
    }
    for (const int descriptor : {descriptors.memory, descriptors.produced, descriptors.consumed}) {
        close(descriptor);
    }
}

Descriptors receiveDescriptors(int socket) {
    Message message;
    const ssize_t size = recvmsg(socket, &message.header, MSG_CMSG_CLOEXEC);
    const cmsghdr* rights = CMSG_FIRSTHDR(&message.header);
    if (size != 1 || rights == nullptr || rights->cmsg_len != CMSG_LEN(sizeof(Descriptors))) {
        throw std::runtime_error("the producer sent no descriptors");
    }

    Descriptors descriptors;
    std::memcpy(&descriptors, CMSG_DATA(rights), sizeof descriptors);
    return descriptors;
}

int exportMemory(const Device& device, const Buffer& buffer) {
    const VkMemoryGetFdInfoKHR info{.sType = VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR,
                                    .memory = buffer.memory,
                                    .handleType = kMemoryType};
    const auto vkGetMemoryFdKHR = DEVICE_FUNCTION(device, vkGetMemoryFdKHR);
    int descriptor = -1;
    CHECK_VK(vkGetMemoryFdKHR(device.handle(), &info, &descriptor));
    return descriptor;
}

int exportTimeline(const Device& device, VkSemaphore timeline) {
    const VkSemaphoreGetFdInfoKHR info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR,
                                       .semaphore = timeline,
                                       .handleType = kSemaphoreType};
    const auto vkGetSemaphoreFdKHR = DEVICE_FUNCTION(device, vkGetSemaphoreFdKHR);
    int descriptor = -1;
    CHECK_VK(vkGetSemaphoreFdKHR(device.handle(), &info, &descriptor));
    return descriptor;
}

VkSemaphore importTimeline(Device& device, const char* name, int descriptor) {
    const VkImportSemaphoreFdInfoKHR info{.sType = VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_FD_INFO_KHR,
                                          .semaphore = device.createTimeline(name),
                                          .handleType = kSemaphoreType,
                                          .fd = descriptor};
    const auto vkImportSemaphoreFdKHR = DEVICE_FUNCTION(device, vkImportSemaphoreFdKHR);
    CHECK_VK(vkImportSemaphoreFdKHR(device.handle(), &info));
    return info.semaphore;
}

// Takes the buffer from the other process, or gives it back.
void changeOwner(VkCommandBuffer commands, const Buffer& buffer, uint32_t from, uint32_t to) {
    const VkBufferMemoryBarrier2 transfer{
        .sType = VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER_2,
        .srcStageMask = VK_PIPELINE_STAGE_2_TRANSFER_BIT,
        .srcAccessMask = VK_ACCESS_2_TRANSFER_WRITE_BIT,
        .dstStageMask = VK_PIPELINE_STAGE_2_TRANSFER_BIT,
        .dstAccessMask = VK_ACCESS_2_TRANSFER_READ_BIT | VK_ACCESS_2_TRANSFER_WRITE_BIT,
        .srcQueueFamilyIndex = from,
        .dstQueueFamilyIndex = to,
        .buffer = buffer.handle,
        .size = VK_WHOLE_SIZE};
    const VkDependencyInfo dependency{.sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO,
                                      .bufferMemoryBarrierCount = 1,
                                      .pBufferMemoryBarriers = &transfer};
    vkCmdPipelineBarrier2(commands, &dependency);
}

void produce(Device& device, int socket) {
    const VkExportMemoryAllocateInfo exportable{
        .sType = VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO, .handleTypes = kMemoryType};
    const VkExportSemaphoreCreateInfo shareable{
        .sType = VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO, .handleTypes = kSemaphoreType};

    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "producer");
    const Buffer shared = device.createBuffer(
        "shared", kWordCount, {.bufferChain = &kExternalBuffer, .allocationChain = &exportable});
    VkSemaphore produced = device.createTimeline("frames produced", &shareable);
    VkSemaphore consumed = device.createTimeline("frames consumed", &shareable);
    sendDescriptors(socket, {exportMemory(device, shared), exportTimeline(device, produced),
                             exportTimeline(device, consumed)});

    // Every frame is submitted at once. Each waits for the other process to read the one before.
    for (uint32_t frame = 1; frame <= kFrameCount; ++frame) {
        VkCommandBuffer write = device.record(queue, "write frame", [&](VkCommandBuffer commands) {
            fill(commands, shared, frame);
            changeOwner(commands, shared, queue.family, VK_QUEUE_FAMILY_EXTERNAL);
        });
        submit(
            queue,
            {.waits = {{consumed, frame - 1}}, .commands = write, .signals = {{produced, frame}}});
    }

    // A wait on the semaphore would never end if the consumer died. Its socket closes either way.
    char byte = 0;
    recv(socket, &byte, 1, 0);

    uint64_t consumedCount = 0;
    CHECK_VK(vkGetSemaphoreCounterValue(device.handle(), consumed, &consumedCount));
    if (consumedCount != kFrameCount) {
        throw std::runtime_error("the consumer left before the last frame");
    }
    std::printf("producer: sent %u frames\n", kFrameCount);
}

void consume(Device& device, int socket) {
    const Descriptors descriptors = receiveDescriptors(socket);
    const VkImportMemoryFdInfoKHR import{.sType = VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR,
                                         .handleType = kMemoryType,
                                         .fd = descriptors.memory};

    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "consumer");
    const Buffer shared = device.createBuffer(
        "shared", kWordCount,
        {.bufferChain = &kExternalBuffer, .allocationChain = &import, .isImported = true});
    const Buffer result = device.createBuffer("result", kWordCount);
    VkSemaphore produced = importTimeline(device, "frames produced", descriptors.produced);
    VkSemaphore consumed = importTimeline(device, "frames consumed", descriptors.consumed);

    for (uint32_t frame = 1; frame <= kFrameCount; ++frame) {
        VkCommandBuffer read = device.record(queue, "read frame", [&](VkCommandBuffer commands) {
            changeOwner(commands, shared, VK_QUEUE_FAMILY_EXTERNAL, queue.family);
            copy(commands, shared, result);
            releaseToHost(commands);
        });
        submit(queue,
               {.waits = {{produced, frame}}, .commands = read, .signals = {{consumed, frame}}});

        waitFor(device, {consumed, frame});
        expectWords(result, frame, "frame " + std::to_string(frame));
    }
    std::printf("consumer: checked %u frames\n", kFrameCount);
}

// Returns the exit status.
int play(void (*role)(Device&, int), int socket) {
    try {
        Device device({VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME,
                       VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME});
        role(device, socket);
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        return 1;
    }
}

}  // namespace

int main() {
    // Vulkan objects do not survive a fork, so it comes first.
    std::array<int, 2> sockets{};
    const bool isConnected = socketpair(AF_UNIX, SOCK_STREAM, 0, sockets.data()) == 0;
    const pid_t child = isConnected ? fork() : -1;
    if (child < 0) {
        std::perror("cannot start the consumer");
        return 1;
    }

    if (child == 0) {
        close(sockets[0]);
        return play(consume, sockets[1]);
    }

    close(sockets[1]);
    if (play(produce, sockets[0]) != 0) {
        kill(child, SIGKILL);
    }

    int status = 0;
    return waitpid(child, &status, 0) == child && status == 0 ? 0 : 1;
}
