#include "api/commands/command_buffer.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

class CommandPool : public ObjectOf<CommandPool, VkCommandPool> {
public:
    CommandPool(Device& device, const Allocator& allocator, uint32_t family)
        : ObjectOf("VkCommandPool"), device_(device), allocator_(allocator), family_(family) {}

    ~CommandPool() {
        while (buffers_.first() != nullptr) {
            free(*buffers_.first());
        }
    }

    const IntrusiveList<CommandBuffer>& buffers() const { return buffers_; }

    // On failure every handle is null.
    void allocate(std::span<VkCommandBuffer> handles, VkCommandBufferLevel level) {
        std::ranges::fill(handles, VK_NULL_HANDLE);

        try {
            for (VkCommandBuffer& handle : handles) {
                auto* buffer =
                    allocator_.create<CommandBuffer>(device_, allocator_, family_, level);
                buffers_.append(*buffer);
                handle = buffer->handle();
            }
        } catch (const Error&) {
            free(handles);
            std::ranges::fill(handles, VK_NULL_HANDLE);
            throw;
        }
    }

    void free(std::span<const VkCommandBuffer> handles) {
        for (const VkCommandBuffer handle : handles) {
            if (CommandBuffer* buffer = CommandBuffer::fromOptional(handle)) {
                free(*buffer);
            }
        }
    }

private:
    void free(CommandBuffer& buffer) {
        buffers_.remove(buffer);
        allocator_.destroy(&buffer);
    }

    Device& device_;
    const Allocator allocator_;
    const uint32_t family_;
    IntrusiveList<CommandBuffer> buffers_;
};

}  // namespace

VkResult CreateCommandPool(VkDevice device, const VkCommandPoolCreateInfo* pCreateInfo,
                           const VkAllocationCallbacks* pAllocator, VkCommandPool* pCommandPool) {
    return createObject<CommandPool>(device, pAllocator, pCommandPool,
                                     pCreateInfo->queueFamilyIndex);
}

void DestroyCommandPool(VkDevice device, VkCommandPool commandPool,
                        const VkAllocationCallbacks* pAllocator) {
    destroyObject<CommandPool>(device, commandPool, pAllocator);
}

VkResult ResetCommandPool(VkDevice /*device*/, VkCommandPool commandPool,
                          VkCommandPoolResetFlags flags) {
    for (CommandBuffer& buffer : CommandPool::from(commandPool).buffers()) {
        buffer.reset((flags & VK_COMMAND_POOL_RESET_RELEASE_RESOURCES_BIT) != 0);
    }
    return VK_SUCCESS;
}

void TrimCommandPool(VkDevice /*device*/, VkCommandPool commandPool,
                     VkCommandPoolTrimFlags /*flags*/) {
    for (CommandBuffer& buffer : CommandPool::from(commandPool).buffers()) {
        buffer.stream().trim();
    }
}

VkResult AllocateCommandBuffers(VkDevice /*device*/, const VkCommandBufferAllocateInfo* pInfo,
                                VkCommandBuffer* pCommandBuffers) {
    CommandPool::from(pInfo->commandPool)
        .allocate({pCommandBuffers, pInfo->commandBufferCount}, pInfo->level);
    return VK_SUCCESS;
}

void FreeCommandBuffers(VkDevice /*device*/, VkCommandPool commandPool, uint32_t commandBufferCount,
                        const VkCommandBuffer* pCommandBuffers) {
    CommandPool::from(commandPool).free({pCommandBuffers, commandBufferCount});
}

}  // namespace baton::api
