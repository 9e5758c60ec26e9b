#include "api/device/messengers.hpp"

#include "api/device/instance.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

Allocator messengerAllocator(VkInstance instance, const VkAllocationCallbacks* callbacks) {
    return Instance::from(instance).allocator().overriddenBy(callbacks,
                                                             VK_SYSTEM_ALLOCATION_SCOPE_OBJECT);
}

}  // namespace

void Messenger::offer(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                      VkDebugUtilsMessageTypeFlagsEXT types,
                      const VkDebugUtilsMessengerCallbackDataEXT& data) const {
    if ((info_.messageSeverity & severity) != 0 && (info_.messageType & types) != 0) {
        info_.pfnUserCallback(severity, types, &data, info_.pUserData);
    }
}

void Messengers::add(Messenger& messenger) {
    const std::lock_guard lock(mutex_);
    list_.append(messenger);
}

void Messengers::remove(Messenger& messenger) {
    const std::lock_guard lock(mutex_);
    list_.remove(messenger);
}

void Messengers::send(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                      VkDebugUtilsMessageTypeFlagsEXT types,
                      const VkDebugUtilsMessengerCallbackDataEXT& data) {
    const std::lock_guard lock(mutex_);

    for (const Messenger& messenger : list_) {
        messenger.offer(severity, types, data);
    }
}

void Messengers::sendError(const char* idName, const char* text) {
    send(VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT, VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT,
         {.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CALLBACK_DATA_EXT,
          .pMessageIdName = idName,
          .pMessage = text});
}

VkResult CreateDebugUtilsMessengerEXT(VkInstance instance,
                                      const VkDebugUtilsMessengerCreateInfoEXT* pCreateInfo,
                                      const VkAllocationCallbacks* pAllocator,
                                      VkDebugUtilsMessengerEXT* pMessenger) {
    auto* messenger = messengerAllocator(instance, pAllocator).create<Messenger>(*pCreateInfo);

    Instance::from(instance).messengers().add(*messenger);
    *pMessenger = messenger->handle();
    return VK_SUCCESS;
}

void DestroyDebugUtilsMessengerEXT(VkInstance instance, VkDebugUtilsMessengerEXT handle,
                                   const VkAllocationCallbacks* pAllocator) {
    if (Messenger* messenger = Messenger::fromOptional(handle)) {
        Instance::from(instance).messengers().remove(*messenger);
        messengerAllocator(instance, pAllocator).destroy(messenger);
    }
}

void SubmitDebugUtilsMessageEXT(VkInstance instance,
                                VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                VkDebugUtilsMessageTypeFlagsEXT types,
                                const VkDebugUtilsMessengerCallbackDataEXT* pCallbackData) {
    Instance::from(instance).messengers().send(severity, types, *pCallbackData);
}

}  // namespace baton::api
