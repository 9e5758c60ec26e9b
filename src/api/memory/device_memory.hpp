#pragma once

#include <optional>

#include "api/device/device.hpp"
#include "api/memory/host_copy.hpp"
#include "api/memory/private_bytes.hpp"
#include "api/memory/read_only_import.hpp"
#include "api/memory/sparse_pages.hpp"
#include "base/os/mapping.hpp"
#include "exec/poison/ownership_ledger.hpp"

namespace baton::api {

// Memory of this process, which the host and the queues reach at the same address unless it has a
// host copy.
class DeviceMemory : public ObjectOf<DeviceMemory, VkDeviceMemory> {
public:
    DeviceMemory(Device& device, const Allocator& allocator, const VkMemoryAllocateInfo& info);
    ~DeviceMemory();

    // Where the queues reach it.
    std::byte* data() const { return data_; }
    // Where the host does. Fails the call if its type cannot be mapped.
    std::byte* map();

    // Null if the host shares the queues' bytes. Memory that others may share never has one.
    HostCopy* hostCopy() { return hostCopy_ ? &*hostCopy_ : nullptr; }
    bool isCoherent() const { return hasFlag(VK_MEMORY_PROPERTY_HOST_COHERENT_BIT); }

    // Neither the host nor another process can reach it.
    bool isPrivateToDevice() const {
        return claim_ && !file_.isOpen() && !hasFlag(VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT);
    }

    // A resource that the device can write is bound there.
    void addWritable(MemorySpan span);

    // Any resource is bound there, and starts with no owner. Returns the ledger in which an
    // exclusive one is to be kept: null unless ownership is poisoned and only queues reach it.
    exec::OwnershipLedger* startOwnership(MemorySpan span);

    // Zero for imported host pages, which are not Baton's to remap.
    size_t sparselyBindableBytes() const { return claim_ || file_.isOpen() ? bytes_ : 0; }
    // After this, a remap finds the span in sharedPages(). It may fail the call.
    void prepareSparseBind(MemorySpan span);
    std::byte* sharedPages() const { return pages_.isEmpty() ? twin_.data() : pages_.data(); }

    int exportDescriptor() const;

private:
    bool hasFlag(VkMemoryPropertyFlags flag) const { return (type_.propertyFlags & flag) != 0; }

    void allocatePrivate(size_t bytes);
    void allocateExportable(size_t bytes);
    void importOpaque(int descriptor, size_t bytes);
    void importHostPages(const VkImportMemoryHostPointerInfoEXT& source, size_t bytes);
    void use(Mapping pages);
    void useNew(Mapping pages);

    Device& device_;
    const VkMemoryType type_;
    const size_t bytes_;
    std::optional<Heap::Claim> claim_;
    std::optional<Heap::Import> import_;
    std::optional<ReadOnlyImport> readOnly_;
    PrivateBytes private_;
    SharedTwin twin_;
    Mapping pages_;
    FileDescriptor file_;
    std::byte* data_ = nullptr;
    std::optional<HostCopy> hostCopy_;
    std::optional<exec::OwnershipLedger> ledger_;
};

}  // namespace baton::api
