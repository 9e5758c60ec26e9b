#pragma once

#include "api/device/device.hpp"
#include "api/memory/memory_model.hpp"
#include "api/memory/sparse_pages.hpp"
#include "format/describe.hpp"

namespace baton::exec {
class OwnershipLedger;
}

namespace baton::api {

class DeviceMemory;

class Image : public ObjectOf<Image, VkImage> {
public:
    Image(Device& device, const Allocator& allocator, const VkImageCreateInfo& info);

    void bind(std::byte* data) { data_ = data; }
    void bind(DeviceMemory& memory, VkDeviceSize offset);

    MemoryModel::Resource resourceKind() const { return resourceKind_; }
    // Whether another family needs a transfer to see its contents.
    bool isExclusive() const { return isExclusive_; }
    // Null unless a missing ownership transfer is to poison it.
    exec::OwnershipLedger* ledger() const { return isExclusive_ ? ledger_ : nullptr; }

    // Empty unless it is sparse.
    std::span<std::byte> sparseBytes() const { return sparse_.bytes(); }
    // Whether the layers of a barrier are the slices of this volume.
    bool isTransitionedBySlice() const { return isTransitionedBySlice_; }

    std::byte* data() const { return data_; }
    const format::ImageLayout& layout() const { return layout_; }
    const format::ImageShape& shape() const { return layout_.shape(); }

    // Resolves VK_REMAINING_ARRAY_LAYERS.
    uint32_t layersFrom(uint32_t first, uint32_t count) const {
        return std::min(count, shape().layerCount - first);
    }

private:
    const format::ImageLayout layout_;
    const MemoryModel::Resource resourceKind_;
    const bool isExclusive_;
    const bool isTransitionedBySlice_;
    exec::OwnershipLedger* ledger_ = nullptr;
    std::byte* data_ = nullptr;
    SparseRange sparse_;
};

// The routines of views are as wide as the device's shaders.
format::InstructionSet instructionSetOf(Device& device);

// Logs the call and the format, and fails the call, if the format is not supported.
const format::FormatInfo& requireFormat(VkFormat format, std::string_view command);

}  // namespace baton::api
