#include "support/vulkan/sharing.hpp"

namespace baton::test {

Fd exportFd(const Owned<VkFence>& fence) {
    const VkFenceGetFdInfoKHR info{.sType = VK_STRUCTURE_TYPE_FENCE_GET_FD_INFO_KHR,
                                   .fence = fence,
                                   .handleType = VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT};
    int fd = -1;
    require(DEVICE_PROC(fence.device(), vkGetFenceFdKHR)(fence.device(), &info, &fd));
    return Fd(fd);
}

Fd exportFd(const Owned<VkSemaphore>& semaphore) {
    const VkSemaphoreGetFdInfoKHR info{
        .sType = VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR,
        .semaphore = semaphore,
        .handleType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT};
    int fd = -1;
    require(DEVICE_PROC(semaphore.device(), vkGetSemaphoreFdKHR)(semaphore.device(), &info, &fd));
    return Fd(fd);
}

VkResult tryImport(const Owned<VkFence>& fence, int fd, Import how) {
    const VkImportFenceFdInfoKHR info{
        .sType = VK_STRUCTURE_TYPE_IMPORT_FENCE_FD_INFO_KHR,
        .fence = fence,
        .flags = how == Import::kPermanent ? 0 : VkFlags{VK_FENCE_IMPORT_TEMPORARY_BIT},
        .handleType = how == Import::kSyncFd ? VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT
                                             : VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT,
        .fd = fd,
    };
    return DEVICE_PROC(fence.device(), vkImportFenceFdKHR)(fence.device(), &info);
}

VkResult tryImport(const Owned<VkSemaphore>& semaphore, int fd, Import how) {
    const VkImportSemaphoreFdInfoKHR info{
        .sType = VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_FD_INFO_KHR,
        .semaphore = semaphore,
        .flags = how == Import::kPermanent ? 0 : VkFlags{VK_SEMAPHORE_IMPORT_TEMPORARY_BIT},
        .handleType = how == Import::kSyncFd ? VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT
                                             : VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT,
        .fd = fd,
    };
    return DEVICE_PROC(semaphore.device(), vkImportSemaphoreFdKHR)(semaphore.device(), &info);
}

}  // namespace baton::test
