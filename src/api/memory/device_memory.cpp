#include "api/memory/device_memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>

#include "api/structures.hpp"
#include "base/os/page_access.hpp"
#include "base/poison.hpp"
#include "base/text/log.hpp"
#include "generated/prototypes.hpp"
#include "sync/external/shared_page.hpp"

namespace baton::api {
namespace {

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

VkMemoryType chooseType(Device& device, uint32_t index) {
    const std::span<const VkMemoryType> types = device.physicalDevice().memory().types();

    // With one type, there is no doubt which is meant.
    if (types.size() > 1 && index >= types.size()) {
        device.refuse("vkAllocateMemory: there is no memory type " + std::to_string(index),
                      VK_ERROR_OUT_OF_DEVICE_MEMORY);
    }
    return types[index < types.size() ? index : 0];
}

VkResult applyToRanges(void (HostCopy::*action)(MemorySpan),
                       std::span<const VkMappedMemoryRange> ranges) {
    for (const VkMappedMemoryRange& range : ranges) {
        DeviceMemory& memory = DeviceMemory::from(range.memory);

        if (memory.hostCopy() != nullptr && !memory.isCoherent()) {
            (memory.hostCopy()->*action)({range.offset, range.size});
        }
    }
    return VK_SUCCESS;
}

}  // namespace

DeviceMemory::DeviceMemory(Device& device, const Allocator& /*allocator*/,
                           const VkMemoryAllocateInfo& info)
    : ObjectOf("VkDeviceMemory"),
      device_(device),
      type_(chooseType(device, info.memoryTypeIndex)),
      bytes_(info.allocationSize) {
    const auto* fromFile = findInChain<VkImportMemoryFdInfoKHR>(
        info.pNext, VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR);
    const auto* fromHost = findInChain<VkImportMemoryHostPointerInfoEXT>(
        info.pNext, VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT);
    const auto* forExport = findInChain<VkExportMemoryAllocateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO);
    Heap& heap = device.physicalDevice().memory().heap(type_.heapIndex);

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

DeviceMemory::~DeviceMemory() {
    if (hostCopy_ && !isCoherent()) {
        device_.nonCoherentCopies().remove(*hostCopy_);
    }
}

void DeviceMemory::allocatePrivate(size_t bytes) {
    const NewContents contents =
        device_.settings().poisons(Poison::Memory) ? NewContents::Poison : NewContents::Zeros;

    if (device_.hasSparseResources() && bytes >= kSparseBlockBytes) {
        useNew(Mapping::shareable(bytes));
    } else {
        private_ = PrivateBytes(bytes, contents);
        data_ = private_.data();
    }

    if (hasFlag(VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT) && !isCoherent()) {
        device_.nonCoherentCopies().add(hostCopy_.emplace(data_, bytes, contents));
    }
    if (isPrivateToDevice() && device_.settings().poisons(Poison::Ownership)) {
        ledger_.emplace();
    }
}

void DeviceMemory::allocateExportable(size_t bytes) {
    const size_t dataBytes = alignUp(bytes, pageBytes());
    const MemoryTrailer trailer;

    file_ = createSealedFile("baton-memory", dataBytes + sizeof(trailer),
                             VK_ERROR_OUT_OF_DEVICE_MEMORY);
    if (pwrite(file_.number(), &trailer, sizeof(trailer), static_cast<off_t>(dataBytes)) < 0) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }
    useNew(Mapping::ofFile(file_.number(), dataBytes));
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
    file_ = Adoption(descriptor).complete();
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

    // Pages that allow nothing yet may be reserved for later, so they are not refused.
    data_ = static_cast<std::byte*>(source.pHostPointer);
    if (!arePagesWritable(data_, bytes)) {
        readOnly_.emplace(std::span(data_, bytes));
    }
}

void DeviceMemory::use(Mapping pages) {
    if (pages.isEmpty()) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }

    pages_ = std::move(pages);
    data_ = pages_.data();
}

void DeviceMemory::useNew(Mapping pages) {
    use(std::move(pages));

    if (device_.settings().poisons(Poison::Memory)) {
        poisonBytes(data_, alignUp(pages_.size(), pageBytes()));
    }
}

void DeviceMemory::prepareSparseBind(MemorySpan span) {
    if (pages_.isEmpty()) {
        twin_.share({data_, bytes_}, span.offset, span.bytes);
    }
    addWritable(span);
}

std::byte* DeviceMemory::map() {
    if (!hasFlag(VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT)) {
        device_.refuse("vkMapMemory: " + std::string(describe().view()) +
                           " is of a memory type that is not host-visible",
                       VK_ERROR_MEMORY_MAP_FAILED);
    }
    return hostCopy_ ? hostCopy_->data() : data_;
}

void DeviceMemory::addWritable(MemorySpan span) {
    if (hostCopy_) {
        hostCopy_->addWritable(span);
    }
}

exec::OwnershipLedger* DeviceMemory::startOwnership(MemorySpan span) {
    if (!ledger_) {
        return nullptr;
    }

    ledger_->release({data_ + span.offset, span.bytes});
    return &*ledger_;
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
    *ppData = DeviceMemory::from(memory).map() + offset;
    return VK_SUCCESS;
}

// Memory stays mapped, and unmapping it flushes nothing.
void UnmapMemory(VkDevice /*device*/, VkDeviceMemory /*memory*/) {}

VkResult FlushMappedMemoryRanges(VkDevice /*device*/, uint32_t rangeCount,
                                 const VkMappedMemoryRange* pRanges) {
    return applyToRanges(&HostCopy::flush, {pRanges, rangeCount});
}

VkResult InvalidateMappedMemoryRanges(VkDevice /*device*/, uint32_t rangeCount,
                                      const VkMappedMemoryRange* pRanges) {
    return applyToRanges(&HostCopy::invalidate, {pRanges, rangeCount});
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

VkResult GetMemoryHostPointerPropertiesEXT(VkDevice device, VkExternalMemoryHandleTypeFlagBits type,
                                           const void* pHostPointer,
                                           VkMemoryHostPointerPropertiesEXT* pProperties) {
    if (!isImportableHostPointer(type, pHostPointer)) {
        return VK_ERROR_INVALID_EXTERNAL_HANDLE;
    }

    pProperties->memoryTypeBits =
        Device::from(device).physicalDevice().memory().hostPointerTypeBits();
    return VK_SUCCESS;
}

}  // namespace baton::api
