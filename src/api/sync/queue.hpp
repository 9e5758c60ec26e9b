#pragma once

#include "api/device/device.hpp"
#include "queue/queue.hpp"

namespace baton::api {

class Queue : public ObjectOf<Queue, VkQueue> {
public:
    Queue(Device& device, const queue::QueueIdentity& identity);

    Device& device() { return device_; }
    queue::Queue& core() { return core_; }

    void beginLabel(const char* text) { labels_.emplace_back(text); }
    void endLabel();
    std::string_view innermostLabel() const { return labels_.empty() ? "" : labels_.back().view(); }

private:
    Device& device_;
    Vector<ShortText> labels_;
    queue::Queue core_;
};

}  // namespace baton::api
