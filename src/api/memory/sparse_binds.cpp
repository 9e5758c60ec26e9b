#include "api/memory/sparse_binds.hpp"

#include <string>

#include "api/image/image.hpp"
#include "api/memory/buffer.hpp"
#include "api/memory/device_memory.hpp"

namespace baton::api {
namespace {

// Calls visit(resource, bind).
template <typename Visit>
void forEachSparseBind(const VkBindSparseInfo& info, const Visit& visit) {
    for (const auto& binds : std::span(info.pBufferBinds, info.bufferBindCount)) {
        for (const VkSparseMemoryBind& bind : std::span(binds.pBinds, binds.bindCount)) {
            visit(Buffer::from(binds.buffer), bind);
        }
    }
    for (const auto& binds : std::span(info.pImageOpaqueBinds, info.imageOpaqueBindCount)) {
        for (const VkSparseMemoryBind& bind : std::span(binds.pBinds, binds.bindCount)) {
            visit(Image::from(binds.image), bind);
        }
    }
}

// A remap anywhere else would replace pages of the program's.
void requireWholeBlocks(Device& device, const Named& object, size_t objectBytes,
                        VkDeviceSize offset, VkDeviceSize bytes) {
    using std::to_string;

    if ((offset | bytes) % kSparseBlockBytes != 0 || offset > objectBytes ||
        bytes > objectBytes - offset) {
        device.refuse("vkQueueBindSparse: " + to_string(bytes) + " bytes at offset " +
                      to_string(offset) + " are not whole blocks of " +
                      to_string(kSparseBlockBytes) + " within the " + to_string(objectBytes) +
                      " that can be bound of " + std::string(object.describe().view()));
    }
}

}  // namespace

void prepareSparseBinds(Device& device, const VkBindSparseInfo& info) {
    if (info.imageBindCount != 0) {
        device.refuse("vkQueueBindSparse: images have no sparse residency, so use opaque binds");
    }

    forEachSparseBind(info, [&](const auto& resource, const VkSparseMemoryBind& bind) {
        requireWholeBlocks(device, resource, resource.sparseBytes().size(), bind.resourceOffset,
                           bind.size);

        if (DeviceMemory* memory = DeviceMemory::fromOptional(bind.memory)) {
            requireWholeBlocks(device, *memory, memory->sparselyBindableBytes(), bind.memoryOffset,
                               bind.size);
            memory->prepareSparseBind({bind.memoryOffset, bind.size});
        }
    });
}

uint32_t countSparseBinds(const VkBindSparseInfo& info) {
    uint32_t count = 0;

    forEachSparseBind(info, [&](const auto&, const VkSparseMemoryBind&) { ++count; });
    return count;
}

void writeSparseBinds(const VkBindSparseInfo& info, std::span<PageRemap> remaps) {
    auto next = remaps.begin();

    forEachSparseBind(info, [&](const auto& resource, const VkSparseMemoryBind& bind) {
        const DeviceMemory* memory = DeviceMemory::fromOptional(bind.memory);

        *next++ = {resource.sparseBytes().data() + bind.resourceOffset,
                   memory != nullptr ? memory->sharedPages() + bind.memoryOffset : nullptr,
                   bind.size};
    });
}

}  // namespace baton::api
