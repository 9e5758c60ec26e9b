// What a program attaches to objects: debug names and private data.

#include <algorithm>
#include <atomic>
#include <cstring>

#include "api/device/device.hpp"
#include "api/sync/queue.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

class PrivateDataSlot : public ObjectOf<PrivateDataSlot, VkPrivateDataSlot> {
public:
    // Indices are reused, so that an object holds no more values than there are live slots.
    PrivateDataSlot(Device& device, const Allocator& /*allocator*/)
        : ObjectOf("VkPrivateDataSlot"), device_(device), serial_(++latestSerial) {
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

    void set(Object& object, uint64_t value) const {
        const std::lock_guard lock(device_.attachmentMutex());
        auto& values = object.attachments(device_.allocator()).privateValues;

        values.resize(std::max(values.size(), index_ + 1));
        values[index_] = {serial_, value};
    }

    uint64_t get(const Object& object) const {
        const std::lock_guard lock(device_.attachmentMutex());
        const Attachments* attachments = object.findAttachments();

        if (attachments == nullptr || index_ >= attachments->privateValues.size()) {
            return 0;
        }

        const Attachments::PrivateValue& stored = attachments->privateValues[index_];
        return stored.slotSerial == serial_ ? stored.value : 0;
    }

private:
    static inline constinit std::atomic<uint64_t> latestSerial = 0;

    Device& device_;
    const uint64_t serial_;
    size_t index_ = 0;
};

// The others outlive the device or are the loader's own handles, and no report names them.
bool belongsToDevice(VkObjectType type) {
    switch (type) {
        case VK_OBJECT_TYPE_UNKNOWN:
        case VK_OBJECT_TYPE_INSTANCE:
        case VK_OBJECT_TYPE_PHYSICAL_DEVICE:
        case VK_OBJECT_TYPE_SURFACE_KHR:
        case VK_OBJECT_TYPE_DISPLAY_KHR:
        case VK_OBJECT_TYPE_DISPLAY_MODE_KHR:
        case VK_OBJECT_TYPE_DEBUG_REPORT_CALLBACK_EXT:
        case VK_OBJECT_TYPE_DEBUG_UTILS_MESSENGER_EXT:
            return false;
        default:
            return true;
    }
}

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

VkResult SetPrivateData(VkDevice /*device*/, VkObjectType /*objectType*/, uint64_t objectHandle,
                        VkPrivateDataSlot slot, uint64_t data) {
    PrivateDataSlot::from(slot).set(Object::fromAnyHandle(objectHandle), data);
    return VK_SUCCESS;
}

void GetPrivateData(VkDevice /*device*/, VkObjectType /*objectType*/, uint64_t objectHandle,
                    VkPrivateDataSlot slot, uint64_t* pData) {
    *pData = PrivateDataSlot::from(slot).get(Object::fromAnyHandle(objectHandle));
}

}  // namespace baton::api
