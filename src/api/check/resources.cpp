// Memory, buffers, images, views, and the objects that need no record until they are used.
#include "api/check/resources.hpp"

#include "api/image/buffer_view.hpp"
#include "api/image/image_view.hpp"
#include "api/memory/buffer.hpp"
#include "api/memory/device_memory.hpp"
#include "api/structures.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

using check::addressOf;

template <auto Destroy, typename Handle>
void destroyTracked(VkDevice device, const char* name, Handle handle,
                    const VkAllocationCallbacks* callbacks, Reachable reachable) {
    destroyChecked(device, name, namedOf(handle), reachable, callbacks,
                   [=] { Destroy(device, handle, callbacks); });
}

check::Range rangeIn(const check::Allocation& allocation, VkDeviceSize offset, VkDeviceSize size) {
    const uint64_t begin = allocation.span.begin + std::min(offset, allocation.span.size());
    return {begin, begin + std::min(size, allocation.span.end - begin)};
}

// Memory that the checker has a copy of needs nothing from the driver.
template <typename Ordinary, typename Checked>
VkResult forEachMappedRange(CheckedCall& call, std::span<const VkMappedMemoryRange> ranges,
                            const Ordinary& ordinary, const Checked& checked) {
    for (const VkMappedMemoryRange& range : ranges) {
        const auto allocation = call.find<check::Allocation>(range.memory);
        if (allocation != nullptr && allocation->isCopied()) {
            checked(*allocation, rangeIn(*allocation, range.offset, range.size));
        } else {
            ordinary(range);
        }
    }
    return VK_SUCCESS;
}

bool isHostPointer(const VkMemoryAllocateInfo& info) {
    const auto* fromHost = findInChain<VkImportMemoryHostPointerInfoEXT>(
        info.pNext, VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT);
    return fromHost != nullptr && fromHost->handleType != 0;
}

bool isExternal(const VkMemoryAllocateInfo& info) {
    const auto* fromFile = findInChain<VkImportMemoryFdInfoKHR>(
        info.pNext, VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR);
    const auto* forExport = findInChain<VkExportMemoryAllocateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO);
    return isHostPointer(info) || (fromFile != nullptr && fromFile->handleType != 0) ||
           (forExport != nullptr && forExport->handleTypes != 0);
}

void noteBound(CheckedCall& call, const Named* object, VkDeviceMemory memory,
               const std::byte* data) {
    const auto resource = call->find<check::Resource>(object);
    auto allocation = call.find<check::Allocation>(memory);
    if (resource == nullptr || resource->allocation() != nullptr) {
        return;
    }

    // It is bound to a swapchain's image, whose layout it shares.
    const bool isAlias = allocation == nullptr;
    if (isAlias) {
        allocation = call->allocationAt(addressOf(data));
    }
    if (isAlias && allocation != nullptr) {
        for (check::Resource* alias : allocation->resources) {
            alias->initialLayout.reset();
            alias->layouts = {};
        }
        resource->initialLayout.reset();
    }
    if (allocation != nullptr) {
        if (allocation->isExternal) {
            resource->initialLayout.reset();
        }
        resource->bind(allocation, addressOf(data));
    }
}

// Its addresses count as external memory, so that nothing is known of their contents.
template <typename Real>
void noteSparse(CheckedCall& call, const Real& object, check::Resource& resource) {
    const std::span<std::byte> bytes = object.sparseBytes();
    if (bytes.empty()) {
        return;
    }

    const uint64_t start = addressOf(bytes.data());
    const auto table =
        call->addAllocation(object, {start, start + bytes.size()}, true, std::nullopt);
    resource.sparse.emplace();
    resource.bind(table, start);
}

}  // namespace

std::shared_ptr<check::Resource> addImageRecord(CheckedCall& call, const Image& image) {
    auto record = call->add<check::Resource>(image);
    record->image = image.layout();
    record->sizeBytes = image.layout().sizeBytes();
    record->isExclusive = image.isExclusive();
    record->isTransitionedBySlice = image.isTransitionedBySlice();
    record->initialLayout = VK_IMAGE_LAYOUT_UNDEFINED;
    return record;
}

namespace checked {

VkResult AllocateMemory(VkDevice device, const VkMemoryAllocateInfo* pInfo,
                        const VkAllocationCallbacks* pAllocator, VkDeviceMemory* pMemory) {
    // What the program has freed must not count against its heap.
    try {
        api::AllocateMemory(device, pInfo, pAllocator, pMemory);
    } catch (const Error& error) {
        CheckedCall call(device);
        if (error.result != VK_ERROR_OUT_OF_DEVICE_MEMORY || !call.checks().hasDeferred()) {
            throw;
        }
        call.settle(call.checks().lastPoints());
        call.destroyWhatIsDue();
        api::AllocateMemory(device, pInfo, pAllocator, pMemory);
    }

    const DeviceMemory& memory = DeviceMemory::from(*pMemory);
    const check::Range span{addressOf(memory.data()),
                            addressOf(memory.data()) + pInfo->allocationSize};
    const std::optional<bool> isCoherent =
        memory.isPrivateToDevice() ? std::nullopt : std::optional(memory.isCoherent());

    CheckedCall call(device);
    const auto allocation = call->addAllocation(memory, span, isExternal(*pInfo), isCoherent);
    allocation->isHostPointer = isHostPointer(*pInfo);
    call->keep(memory, allocation);
    return VK_SUCCESS;
}

void FreeMemory(VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks* pAllocator) {
    destroyTracked<api::FreeMemory>(device, __func__, memory, pAllocator, Reachable::ByShaders);
}

VkResult MapMemory(VkDevice device, VkDeviceMemory memory, VkDeviceSize offset, VkDeviceSize size,
                   VkMemoryMapFlags flags, void** ppData) {
    const VkResult result = api::MapMemory(device, memory, offset, size, flags, ppData);
    CheckedCall call(device);
    const auto allocation = call.find<check::Allocation>(memory);
    if (result != VK_SUCCESS || allocation == nullptr) {
        return result;
    }

    const check::Range range = rangeIn(*allocation, offset, size);
    allocation->noteMapped(range);
    if (allocation->host != nullptr) {
        void* copy = call->host().map(*allocation, range);
        *ppData = copy != nullptr ? copy : *ppData;
    }
    return VK_SUCCESS;
}

void UnmapMemory(VkDevice device, VkDeviceMemory memory) {
    CheckedCall call(device);
    if (const auto allocation = call.find<check::Allocation>(memory);
        allocation != nullptr && allocation->host != nullptr) {
        call->host().unmap(*allocation);
    }
    api::UnmapMemory(device, memory);
}

VkResult FlushMappedMemoryRanges(VkDevice device, uint32_t count,
                                 const VkMappedMemoryRange* pRanges) {
    CheckedCall call(device, __func__);
    return forEachMappedRange(
        call, {pRanges, count},
        [&](const VkMappedMemoryRange& range) { api::FlushMappedMemoryRanges(device, 1, &range); },
        [&](check::Allocation& allocation, check::Range range) {
            call->host().flush(allocation, range, call.place());
        });
}

VkResult InvalidateMappedMemoryRanges(VkDevice device, uint32_t count,
                                      const VkMappedMemoryRange* pRanges) {
    CheckedCall call(device);
    return forEachMappedRange(
        call, {pRanges, count},
        [&](const VkMappedMemoryRange& range) {
            api::InvalidateMappedMemoryRanges(device, 1, &range);
        },
        [&](check::Allocation& allocation, check::Range range) {
            call->host().invalidate(allocation, range);
        });
}

VkResult CreateBuffer(VkDevice device, const VkBufferCreateInfo* pInfo,
                      const VkAllocationCallbacks* pAllocator, VkBuffer* pBuffer) {
    const VkResult result = api::CreateBuffer(device, pInfo, pAllocator, pBuffer);
    if (result == VK_SUCCESS) {
        CheckedCall call(device);
        const auto buffer = call->add<check::Resource>(Buffer::from(*pBuffer));
        buffer->sizeBytes = pInfo->size;
        buffer->isExclusive = Buffer::from(*pBuffer).isExclusive();
        noteSparse(call, Buffer::from(*pBuffer), *buffer);
    }
    return result;
}

VkResult CreateImage(VkDevice device, const VkImageCreateInfo* pInfo,
                     const VkAllocationCallbacks* pAllocator, VkImage* pImage) {
    const VkResult result = api::CreateImage(device, pInfo, pAllocator, pImage);
    if (result == VK_SUCCESS) {
        CheckedCall call(device);
        const auto image = addImageRecord(call, Image::from(*pImage));
        image->isLinear = pInfo->tiling != VK_IMAGE_TILING_OPTIMAL;
        image->initialLayout = pInfo->initialLayout;
        if ((pInfo->flags & VK_IMAGE_CREATE_ALIAS_BIT) != 0) {
            image->initialLayout.reset();
        }
        noteSparse(call, Image::from(*pImage), *image);
    }
    return result;
}

VkResult BindBufferMemory(VkDevice device, VkBuffer buffer, VkDeviceMemory memory,
                          VkDeviceSize offset) {
    const VkBindBufferMemoryInfo info{VK_STRUCTURE_TYPE_BIND_BUFFER_MEMORY_INFO, nullptr, buffer,
                                      memory, offset};
    return checked::BindBufferMemory2(device, 1, &info);
}

VkResult BindBufferMemory2(VkDevice device, uint32_t count, const VkBindBufferMemoryInfo* pInfos) {
    const VkResult result = api::BindBufferMemory2(device, count, pInfos);
    CheckedCall call(device);
    for (const VkBindBufferMemoryInfo& info : std::span(pInfos, result == VK_SUCCESS ? count : 0)) {
        noteBound(call, namedOf(info.buffer), info.memory, Buffer::from(info.buffer).address(0));
    }
    return result;
}

VkResult BindImageMemory(VkDevice device, VkImage image, VkDeviceMemory memory,
                         VkDeviceSize offset) {
    const VkBindImageMemoryInfo info{VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, nullptr, image,
                                     memory, offset};
    return checked::BindImageMemory2(device, 1, &info);
}

VkResult BindImageMemory2(VkDevice device, uint32_t count, const VkBindImageMemoryInfo* pInfos) {
    const VkResult result = api::BindImageMemory2(device, count, pInfos);
    CheckedCall call(device);
    for (const VkBindImageMemoryInfo& info : std::span(pInfos, result == VK_SUCCESS ? count : 0)) {
        noteBound(call, namedOf(info.image), info.memory, Image::from(info.image).data());
    }
    return result;
}

VkDeviceAddress GetBufferDeviceAddress(VkDevice device, const VkBufferDeviceAddressInfo* pInfo) {
    CheckedCall call(device);
    if (const auto buffer = call.find<check::Resource>(pInfo->buffer)) {
        buffer->hasDeviceAddress = true;
        call->noteDeviceAddress(buffer);
    }
    return api::GetBufferDeviceAddress(device, pInfo);
}

VkResult CreateBufferView(VkDevice device, const VkBufferViewCreateInfo* pInfo,
                          const VkAllocationCallbacks* pAllocator, VkBufferView* pView) {
    const VkResult result = api::CreateBufferView(device, pInfo, pAllocator, pView);
    CheckedCall call(device);
    if (const auto buffer = call.find<check::Resource>(pInfo->buffer);
        buffer != nullptr && result == VK_SUCCESS) {
        const auto view = call->add<check::View>(BufferView::from(*pView));
        view->backing = buffer;
        view->span = buffer->part(pInfo->offset, pInfo->range);
    }
    return result;
}

VkResult CreateImageView(VkDevice device, const VkImageViewCreateInfo* pInfo,
                         const VkAllocationCallbacks* pAllocator, VkImageView* pView) {
    const VkResult result = api::CreateImageView(device, pInfo, pAllocator, pView);
    CheckedCall call(device);
    if (const auto image = call.find<check::Resource>(pInfo->image);
        image != nullptr && result == VK_SUCCESS) {
        const auto view = call->add<check::View>(ImageView::from(*pView));
        const check::Ranges ranges = image->subresources(pInfo->subresourceRange);
        view->backing = image;
        view->subresources = pInfo->subresourceRange;
        view->span =
            ranges.empty() ? check::Range() : check::Range{ranges.front().begin, ranges.back().end};
    }
    return result;
}

#define BATON_CHECKED_DESTROY(Type, reachable)                                                     \
    void Destroy##Type(VkDevice device, Vk##Type handle, const VkAllocationCallbacks* callbacks) { \
        destroyTracked<api::Destroy##Type>(device, __func__, handle, callbacks,                    \
                                           Reachable::reachable);                                  \
    }

BATON_CHECKED_DESTROY(Buffer, ByCommands)
BATON_CHECKED_DESTROY(BufferView, ByShaders)
BATON_CHECKED_DESTROY(Event, ByCommands)
BATON_CHECKED_DESTROY(Fence, ByCommands)
BATON_CHECKED_DESTROY(Framebuffer, ByCommands)
BATON_CHECKED_DESTROY(Image, ByCommands)
BATON_CHECKED_DESTROY(ImageView, ByShaders)
BATON_CHECKED_DESTROY(Pipeline, ByCommands)
BATON_CHECKED_DESTROY(QueryPool, ByCommands)
BATON_CHECKED_DESTROY(RenderPass, ByCommands)
BATON_CHECKED_DESTROY(Sampler, ByShaders)
BATON_CHECKED_DESTROY(Semaphore, ByCommands)

#undef BATON_CHECKED_DESTROY

}  // namespace checked
}  // namespace baton::api
