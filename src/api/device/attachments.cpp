// What a program attaches to objects: debug names and private data.

#include <algorithm>
#include <atomic>
#include <cstring>
#include <map>

#include "api/device/device.hpp"
#include "api/sync/queue.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

// Whether the handle is an Object of the device. The others outlive the device, or are made by the
// loader or by a layer, and no report names them.
bool belongsToDevice(VkObjectType type) {
    switch (type) {
        case VK_OBJECT_TYPE_SAMPLER_YCBCR_CONVERSION:
        case VK_OBJECT_TYPE_DESCRIPTOR_UPDATE_TEMPLATE:
        case VK_OBJECT_TYPE_PRIVATE_DATA_SLOT:
        case VK_OBJECT_TYPE_SWAPCHAIN_KHR:
            return true;
        default:
            // Those of Vulkan 1.0.
            return type >= VK_OBJECT_TYPE_DEVICE && type <= VK_OBJECT_TYPE_COMMAND_POOL;
    }
}

class PrivateDataSlot : public ObjectOf<PrivateDataSlot, VkPrivateDataSlot> {
public:
    // Indices are reused, so that an object holds no more values than there are live slots.
    PrivateDataSlot(Device& device, const Allocator& allocator)
        : ObjectOf("VkPrivateDataSlot"),
          device_(device),
          serial_(++latestSerial),
          foreignValues_(allocator) {
        const std::lock_guard lock(device.attachmentMutex());
        Vector<uint64_t>& serials = device.privateSlotSerials();

        index_ = static_cast<size_t>(std::ranges::find(serials, 0) - serials.begin());
        serials.resize(std::max(serials.size(), index_ + 1));
        serials[index_] = serial_;
    }

    ~PrivateDataSlot() {
        const std::lock_guard lock(device_.attachmentMutex());
        device_.privateSlotSerials()[index_] = 0;
    }

    void set(VkObjectType type, uint64_t handle, uint64_t value) {
        const std::lock_guard lock(device_.attachmentMutex());

        if (!belongsToDevice(type)) {
            foreignValues_[{type, handle}] = value;
            return;
        }

        auto& values = Object::fromAnyHandle(handle).attachments(device_.allocator()).privateValues;

        values.resize(std::max(values.size(), index_ + 1));
        values[index_] = {serial_, value};
    }

    uint64_t get(VkObjectType type, uint64_t handle) const {
        const std::lock_guard lock(device_.attachmentMutex());

        if (!belongsToDevice(type)) {
            const auto found = foreignValues_.find(ForeignObject{type, handle});
            return found != foreignValues_.end() ? found->second : 0;
        }

        const Attachments* attachments = Object::fromAnyHandle(handle).findAttachments();
        if (attachments == nullptr || index_ >= attachments->privateValues.size()) {
            return 0;
        }

        const Attachments::PrivateValue& stored = attachments->privateValues[index_];
        return stored.slotSerial == serial_ ? stored.value : 0;
    }

private:
    using ForeignObject = std::pair<VkObjectType, uint64_t>;

    static inline constinit std::atomic<uint64_t> latestSerial = 0;

    Device& device_;
    const uint64_t serial_;
    size_t index_ = 0;

    // A layer's object has no room for a value, and its end is not seen here.
    std::map<ForeignObject, uint64_t, std::less<>,
             ContainerAllocator<std::pair<const ForeignObject, uint64_t>>>
        foreignValues_;
};

void renameObject(Device& device, Object& object, const char* name) {
    const std::lock_guard lock(device.attachmentMutex());
    Attachments& attachments = object.attachments(device.allocator());
    Vector<char> copy(name, name + std::strlen(name) + 1, device.allocator());

    // The old name is freed only after readers have been pointed at the new one.
    object.setName(*name != '\0' ? copy.data() : nullptr);
    attachments.name.swap(copy);
}

}  // namespace

VkResult SetDebugUtilsObjectNameEXT(VkDevice device, const VkDebugUtilsObjectNameInfoEXT* pInfo) {
    if (pInfo->objectHandle == 0 || !belongsToDevice(pInfo->objectType)) {
        return VK_SUCCESS;
    }

    Object& object = Object::fromAnyHandle(pInfo->objectHandle);
    renameObject(Device::from(device), object,
                 pInfo->pObjectName != nullptr ? pInfo->pObjectName : "");

    if (pInfo->objectType == VK_OBJECT_TYPE_QUEUE) {
        static_cast<Queue&>(object).core().worker().nameTrack();
    }
    return VK_SUCCESS;
}

// A tag is data for the layer that knows its name, and no call reads one back.
VkResult SetDebugUtilsObjectTagEXT(VkDevice /*device*/,
                                   const VkDebugUtilsObjectTagInfoEXT* /*pTagInfo*/) {
    return VK_SUCCESS;
}

VkResult CreatePrivateDataSlot(VkDevice device, const VkPrivateDataSlotCreateInfo* /*pCreateInfo*/,
                               const VkAllocationCallbacks* pAllocator, VkPrivateDataSlot* pSlot) {
    return createObject<PrivateDataSlot>(device, pAllocator, pSlot);
}

void DestroyPrivateDataSlot(VkDevice device, VkPrivateDataSlot slot,
                            const VkAllocationCallbacks* pAllocator) {
    destroyObject<PrivateDataSlot>(device, slot, pAllocator);
}

VkResult SetPrivateData(VkDevice /*device*/, VkObjectType objectType, uint64_t objectHandle,
                        VkPrivateDataSlot slot, uint64_t data) {
    PrivateDataSlot::from(slot).set(objectType, objectHandle, data);
    return VK_SUCCESS;
}

void GetPrivateData(VkDevice /*device*/, VkObjectType objectType, uint64_t objectHandle,
                    VkPrivateDataSlot slot, uint64_t* pData) {
    *pData = PrivateDataSlot::from(slot).get(objectType, objectHandle);
}

}  // namespace baton::api
