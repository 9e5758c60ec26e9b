#pragma once

#include <mutex>

#include "api/object.hpp"
#include "base/intrusive_list.hpp"

namespace baton::api {

class Messenger : public ObjectOf<Messenger, VkDebugUtilsMessengerEXT>, public ListLink<Messenger> {
public:
    explicit Messenger(const VkDebugUtilsMessengerCreateInfoEXT& info)
        : ObjectOf("VkDebugUtilsMessengerEXT"), info_(info) {}

    void offer(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
               VkDebugUtilsMessageTypeFlagsEXT types,
               const VkDebugUtilsMessengerCallbackDataEXT& data) const;

private:
    const VkDebugUtilsMessengerCreateInfoEXT info_;
};

// An instance's debug-utils messengers. Thread-safe.
class Messengers {
public:
    void add(Messenger& messenger);
    void remove(Messenger& messenger);

    void send(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
              VkDebugUtilsMessageTypeFlagsEXT types,
              const VkDebugUtilsMessengerCallbackDataEXT& data);

    // Call it only during an API call, on the caller's thread.
    void sendError(const char* idName, const char* text);

private:
    std::mutex mutex_;
    IntrusiveList<Messenger> list_;
};

}  // namespace baton::api
