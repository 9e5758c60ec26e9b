// Fences and semaphores as file descriptors.
#pragma once

#include "support/system/descriptor.hpp"
#include "support/vulkan/sync.hpp"

namespace baton::test {

// For the `next` of a constructor.
inline constexpr VkExportFenceCreateInfo kExportableFence{
    .sType = VK_STRUCTURE_TYPE_EXPORT_FENCE_CREATE_INFO,
    .handleTypes = VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT};
inline constexpr VkExportSemaphoreCreateInfo kExportableSemaphore{
    .sType = VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO,
    .handleTypes = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT};

Fd exportFd(const Owned<VkFence>& fence);
Fd exportFd(const Owned<VkSemaphore>& semaphore);

enum class Import { kPermanent, kTemporary, kSyncFd };

// The driver owns `fd` if this succeeds.
VkResult tryImport(const Owned<VkFence>& fence, int fd, Import how = Import::kPermanent);
VkResult tryImport(const Owned<VkSemaphore>& semaphore, int fd, Import how = Import::kPermanent);

template <typename Handle>
void importFd(const Owned<Handle>& object, Fd fd, Import how = Import::kPermanent) {
    require(tryImport(object, fd, how));
    fd.release();
}

// A new Fence, BinarySemaphore or Timeline with the payload of `fd`.
template <typename Object>
Object imported(const Device& device, Fd fd) {
    Object object(device);
    importFd(object, std::move(fd));
    return object;
}

}  // namespace baton::test
