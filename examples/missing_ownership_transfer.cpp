// A copy engine fills an exclusive buffer, and another queue family reads it. Waiting orders the
// two, but the contents survive only if the first releases them and the second acquires them.

#include "support/example.hpp"
#include "support/resources.hpp"

static void example(bool fixed) {
    Device device;
    const Queue uploads = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "uploads");
    const Queue compute = device.takeQueue(VK_QUEUE_COMPUTE_BIT, "compute");
    const Buffer mesh = createPlainBuffer(device, kWordCount, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
    const Buffer result = device.createBuffer("result", kWordCount);

    const VkBufferMemoryBarrier transfer{.sType = VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER,
                                         .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                         .dstAccessMask = VK_ACCESS_TRANSFER_READ_BIT,
                                         .srcQueueFamilyIndex = uploads.family,
                                         .dstQueueFamilyIndex = compute.family,
                                         .buffer = mesh.handle,
                                         .size = VK_WHOLE_SIZE};
    const auto handOver = [&](VkCommandBuffer commands) {
        if (fixed) {
            vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
                                 VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, nullptr, 1, &transfer, 0,
                                 nullptr);
        }
    };

    runAndWait(device, uploads, "upload", [&](VkCommandBuffer commands) {
        fill(commands, mesh, 42);
        handOver(commands);
    });
    runAndWait(device, compute, "use", [&](VkCommandBuffer commands) {
        handOver(commands);
        copy(commands, mesh, result);
    });
    expectWords(result, 42, "the mesh");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
