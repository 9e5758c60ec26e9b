// Sparse binds, and accesses to the memory behind a sparse buffer.
#include "scene.hpp"

namespace baton::test {
namespace {

constexpr VkDeviceSize kBlockBytes = VkDeviceSize{64} * 1024;

// Two blocks of memory, and a buffer of two whose second is to be bound to the memory's first.
struct SparseScene {
    explicit SparseScene(const Scene& scene) : device(scene.device), queue(scene.queue) {
        device.name(VK_OBJECT_TYPE_BUFFER, buffer, "pages");
    }

    void bind(VkSemaphore signal, VkFence fence = VK_NULL_HANDLE) const {
        const VkSparseMemoryBind block{kBlockBytes, kBlockBytes, memory, 0};
        const VkSparseBufferMemoryBindInfo binds{buffer, 1, &block};
        const VkBindSparseInfo batches[] = {
            {.sType = VK_STRUCTURE_TYPE_BIND_SPARSE_INFO,
             .bufferBindCount = 1,
             .pBufferBinds = &binds},
            {.sType = VK_STRUCTURE_TYPE_BIND_SPARSE_INFO,
             .signalSemaphoreCount = signal != VK_NULL_HANDLE ? 1U : 0U,
             .pSignalSemaphores = &signal}};
        require(vkQueueBindSparse(queue, 2, batches, fence));
    }

    void bindAndWait() const {
        const Fence fence(device);
        bind(VK_NULL_HANDLE, fence);
        require(fence.wait());
    }

    std::span<uint32_t> map() const {
        void* words = nullptr;
        require(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, &words));
        return {static_cast<uint32_t*>(words), kBlockBytes / 4};
    }

    const Device& device;
    const Queue& queue;
    Owned<VkDeviceMemory> memory = device.allocate({2 * kBlockBytes, kBlockBytes, ~0U});
    Owned<VkBuffer> buffer = device.create(
        vkCreateBuffer, vkDestroyBuffer,
        {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
         .flags = VK_BUFFER_CREATE_SPARSE_BINDING_BIT | VK_BUFFER_CREATE_SPARSE_RESIDENCY_BIT |
                  VK_BUFFER_CREATE_SPARSE_ALIASED_BIT,
         .size = 2 * kBlockBytes,
         .usage = kTransferUsage | kDrawUsage});
};

TEST(SparseBinds, AreOrderedBySemaphoresAndNotByBarriers) {
    expectFinding({"race: vkCmdFillBuffer uses what vkQueueBindSparse binds",
                   "\"pages\", bytes 65536 to 131071"},
                  [](const Scene& scene) {
                      const SparseScene sparse(scene);
                      const BinarySemaphore bound(scene.device);
                      Commands commands(scene.device);
                      Batch batch{{bound}, {commands.barrier().fill(sparse.buffer, 1).end()}};
                      batch.waits.resize(scene.isFixed ? 1 : 0);

                      sparse.bind(bound);
                      scene.queue.submit(batch);
                      scene.device.waitIdle();
                  });
}

TEST(SparseBinds, HoldTheirFenceAndTheirMemory) {
    expectFinding({"sync: vkResetFences resets a fence without", "vkQueueBindSparse"},
                  [](const Scene& scene) {
                      const SparseScene sparse(scene);
                      const Fence fence(scene.device);
                      sparse.bind(VK_NULL_HANDLE, fence);
                      require(scene.isFixed ? fence.wait() : VK_SUCCESS);
                      fence.reset();
                      scene.device.waitIdle();
                  });
    expectFinding({"lifetime: vkFreeMemory destroys what vkCmdFillBuffer uses"},
                  [](const Scene& scene) {
                      SparseScene sparse(scene);
                      sparse.bindAndWait();
                      const Commands fill = recordFill(scene.device, sparse.buffer, 1);
                      scene.queue.submit({.commands = {fill}});
                      require(scene.isFixed ? vkQueueWaitIdle(scene.queue) : VK_SUCCESS);
                      sparse.memory.destroy();
                      scene.device.waitIdle();
                  });
}

TEST(SparseBuffers, MeetTheirAliasesInTheMemoryThatIsBound) {
    expectFinding({"race: vkCmdDispatch reads what vkCmdFillBuffer writes",
                   "\"pages\", bytes 65540 to 65543", "which has the same memory"},
                  [](const Scene& scene) {
                      const SparseScene sparse(scene);
                      const BareBuffer alias(scene.device, 64, sparse.memory);
                      const Buffer result(scene.device, 4, kDrawUsage);
                      const Shader read(scene.device, R"(
                          layout(binding = 0) buffer Pages { uint words[]; };
                          layout(binding = 1) buffer Out { uint result; };
                          void main() { result = words[16385] + 1; })",
                                        {{kStorage, sparse.buffer}, {kStorage, result}});
                      sparse.bindAndWait();

                      Commands commands(scene.device);
                      commands.fill(alias, 6);
                      recordMasks(commands, {},
                                  {sparse.buffer, scene.isFixed ? kBlockBytes : 0, kBlockBytes});
                      read.dispatch(commands);
                      commands.run(scene.queue);
                      EXPECT_TRUE(!scene.isFixed || result.holds(7));
                  });
}

TEST(SparseBuffers, PassMappedMemoryBothWays) {
    expectFinding({"host: the host writes what vkCmdCopyBuffer reads", "bytes 65536 to 65536"},
                  [](const Scene& scene) {
                      const SparseScene sparse(scene);
                      const std::span<uint32_t> words = sparse.map();
                      words[0] = 5;
                      sparse.bindAndWait();

                      Commands commands(scene.device);
                      recordPartCopy(commands, sparse.buffer, sparse.buffer,
                                     {kBlockBytes, kBlockBytes + 4, 4});
                      scene.submit(commands.barrier());
                      words[scene.isFixed ? 2 : 0] = 9;
                      scene.device.waitIdle();
                      EXPECT_TRUE(!scene.isFixed || words[1] == 5);
                  });
}

}  // namespace
}  // namespace baton::test
