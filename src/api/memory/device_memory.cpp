#include "api/memory/device_memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "api/device/limits.hpp"
#include "api/structures.hpp"
#include "base/text/log.hpp"
#include "generated/prototypes.hpp"
#include "sync/external/shared_page.hpp"

namespace baton::api {
namespace {

// Smaller allocations would waste most of a page each, and use up the process's mappings.
constexpr size_t kSmallestMappedBytes = 64 * kKiB;

// An opaque memory descriptor is a sealed file: the memory in whole pages, and then this.
struct MemoryTrailer {
    char magic[8] = {'B', 'a', 't', 'o', 'n', 'M', 'e', 'm'};
    uint64_t layoutVersion = sync::kSharedLayoutVersion;

    bool operator==(const MemoryTrailer&) const = default;
};

bool holdsTrailerAt(int descriptor, size_t offset) {
    MemoryTrailer found{{}, 0};

    return pread(descriptor, &found, sizeof(found), static_cast<off_t>(offset)) > 0 &&
           found == MemoryTrailer();
}

bool isImportableHostPointer(VkExternalMemoryHandleTypeFlagBits type, const void* pointer) {
    const bool isHostType =
        type == VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT ||
        type == VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_MAPPED_FOREIGN_MEMORY_BIT_EXT;

    return isHostType && pointer != nullptr &&
           reinterpret_cast<uintptr_t>(pointer) % pageBytes() == 0;
}

// With this flag the call does nothing but look for holes.
bool isWhollyMapped(void* pages, size_t bytes) {
    return msync(pages, bytes, MS_ASYNC) == 0 || errno != ENOMEM;
}

}  // namespace

DeviceMemory::DeviceMemory(Device& device, const Allocator& /*allocator*/,
                           const VkMemoryAllocateInfo& info)
    : ObjectOf("VkDeviceMemory") {
    const auto* fromFile = findInChain<VkImportMemoryFdInfoKHR>(
        info.pNext, VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR);
    const auto* fromHost = findInChain<VkImportMemoryHostPointerInfoEXT>(
        info.pNext, VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT);
    const auto* forExport = findInChain<VkExportMemoryAllocateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO);
    Heap& heap = device.physicalDevice().heap();

    if (fromFile != nullptr && fromFile->handleType != 0) {
        if (fromFile->handleType != VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT) {
            sync::refuseImport(fromFile->fd, "memory is imported from opaque descriptors only");
        }
        importOpaque(fromFile->fd, info.allocationSize);
        import_.emplace(heap, info.allocationSize);
        return;
    }

    if (fromHost != nullptr && fromHost->handleType != 0) {
        importHostPages(*fromHost, info.allocationSize);
        import_.emplace(heap, info.allocationSize);
        return;
    }

    claim_.emplace(heap, info.allocationSize);
    if (forExport != nullptr && forExport->handleTypes != 0) {
        allocateExportable(info.allocationSize);
    } else {
        allocatePrivate(info.allocationSize);
    }
}

void DeviceMemory::allocatePrivate(size_t bytes) {
    if (bytes >= kSmallestMappedBytes) {
        use(Mapping::anonymous(bytes));
        return;
    }

    const size_t blockBytes = alignUp(bytes, kMemoryAlignment);
    block_.reset(static_cast<std::byte*>(std::aligned_alloc(kMemoryAlignment, blockBytes)));
    if (block_ == nullptr) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }

    // Like fresh pages, so that a program that reads too early fails in the same way every time.
    data_ = static_cast<std::byte*>(std::memset(block_.get(), 0, blockBytes));
}

void DeviceMemory::allocateExportable(size_t bytes) {
    const size_t dataBytes = alignUp(bytes, pageBytes());
    const MemoryTrailer trailer;

    file_ = createSealedFile("baton-memory", dataBytes + sizeof(trailer));
    if (pwrite(file_.number(), &trailer, sizeof(trailer), static_cast<off_t>(dataBytes)) < 0) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }
    use(Mapping::ofFile(file_.number(), dataBytes));
}

void DeviceMemory::importOpaque(int descriptor, size_t bytes) {
    const size_t fileBytes = sealedFileBytes(descriptor).value_or(0);
    const size_t dataBytes = fileBytes - sizeof(MemoryTrailer);

    if (fileBytes <= sizeof(MemoryTrailer) || !holdsTrailerAt(descriptor, dataBytes)) {
        sync::refuseImport(descriptor, "it is not memory from a Baton with this driver UUID");
    }
    if (bytes > dataBytes) {
        sync::refuseImport(descriptor, "it holds less memory than allocationSize asks for");
    }

    use(Mapping::ofFile(descriptor, bytes));
    file_ = FileDescriptor::adopt(descriptor);
}

void DeviceMemory::importHostPages(const VkImportMemoryHostPointerInfoEXT& source, size_t bytes) {
    if (!isImportableHostPointer(source.handleType, source.pHostPointer)) {
        logLine("cannot import a host pointer that is not at the start of a page");
        throw Error{VK_ERROR_INVALID_EXTERNAL_HANDLE};
    }
    if (!isWhollyMapped(source.pHostPointer, bytes)) {
        logLine("cannot import a host pointer: part of its " + std::to_string(bytes) +
                " bytes is not mapped");
        throw Error{VK_ERROR_INVALID_EXTERNAL_HANDLE};
    }
    data_ = static_cast<std::byte*>(source.pHostPointer);
}

void DeviceMemory::use(Mapping pages) {
    if (pages.isEmpty()) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }

    pages_ = std::move(pages);
    data_ = pages_.data();
}

int DeviceMemory::exportDescriptor() const {
    if (!file_.isOpen()) {
        logLine((describe() << " was not allocated for export as an opaque descriptor").view());
        throw Error{VK_ERROR_UNKNOWN};
    }
    return file_.duplicate().release();
}

VkResult AllocateMemory(VkDevice device, const VkMemoryAllocateInfo* pAllocateInfo,
                        const VkAllocationCallbacks* pAllocator, VkDeviceMemory* pMemory) {
    return createObject<DeviceMemory>(device, pAllocator, pMemory, *pAllocateInfo);
}

void FreeMemory(VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks* pAllocator) {
    destroyObject<DeviceMemory>(device, memory, pAllocator);
}

VkResult MapMemory(VkDevice /*device*/, VkDeviceMemory memory, VkDeviceSize offset,
                   VkDeviceSize /*size*/, VkMemoryMapFlags /*flags*/, void** ppData) {
    *ppData = DeviceMemory::from(memory).data() + offset;
    return VK_SUCCESS;
}

// The memory is always mapped and always coherent, so these three have nothing to do.
void UnmapMemory(VkDevice /*device*/, VkDeviceMemory /*memory*/) {}

VkResult FlushMappedMemoryRanges(VkDevice /*device*/, uint32_t /*rangeCount*/,
                                 const VkMappedMemoryRange* /*pRanges*/) {
    return VK_SUCCESS;
}

VkResult InvalidateMappedMemoryRanges(VkDevice /*device*/, uint32_t /*rangeCount*/,
                                      const VkMappedMemoryRange* /*pRanges*/) {
    return VK_SUCCESS;
}

// It is for lazily allocated memory, and there is none.
void GetDeviceMemoryCommitment(VkDevice /*device*/, VkDeviceMemory /*memory*/,
                               VkDeviceSize* pCommittedMemoryInBytes) {
    *pCommittedMemoryInBytes = 0;
}

VkResult GetMemoryFdKHR(VkDevice /*device*/, const VkMemoryGetFdInfoKHR* pInfo, int* pFd) {
    *pFd = DeviceMemory::from(pInfo->memory).exportDescriptor();
    return VK_SUCCESS;
}

VkResult GetMemoryHostPointerPropertiesEXT(VkDevice /*device*/,
                                           VkExternalMemoryHandleTypeFlagBits type,
                                           const void* pHostPointer,
                                           VkMemoryHostPointerPropertiesEXT* pProperties) {
    if (!isImportableHostPointer(type, pHostPointer)) {
        return VK_ERROR_INVALID_EXTERNAL_HANDLE;
    }

    pProperties->memoryTypeBits = kAllMemoryTypes;
    return VK_SUCCESS;
}

}  // namespace baton::api
