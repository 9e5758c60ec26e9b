#pragma once

#include <cstdlib>

#include "api/device/device.hpp"
#include "base/os/mapping.hpp"

namespace baton::api {

// Memory of this process, which the host and the queues reach at the same address.
class DeviceMemory : public ObjectOf<DeviceMemory, VkDeviceMemory> {
public:
    DeviceMemory(Device& device, const Allocator& allocator, const VkMemoryAllocateInfo& info);

    std::byte* data() const { return data_; }
    int exportDescriptor() const;

private:
    struct FreeBlock {
        void operator()(std::byte* block) const { std::free(block); }
    };

    void allocatePrivate(size_t bytes);
    void allocateExportable(size_t bytes);
    void importOpaque(int descriptor, size_t bytes);
    void importHostPages(const VkImportMemoryHostPointerInfoEXT& source, size_t bytes);
    void use(Mapping pages);

    std::optional<Heap::Claim> claim_;
    std::optional<Heap::Import> import_;
    std::unique_ptr<std::byte, FreeBlock> block_;
    Mapping pages_;
    FileDescriptor file_;
    std::byte* data_ = nullptr;
};

}  // namespace baton::api
