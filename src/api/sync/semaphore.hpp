#pragma once

#include "api/sync/payload_holder.hpp"

namespace baton::api {

class Semaphore : public ObjectOf<Semaphore, VkSemaphore> {
public:
    Semaphore(Device& device, const VkSemaphoreCreateInfo& info);

    PayloadHolder& payloads() { return payloads_; }
    bool isTimeline() const { return isTimeline_; }
    sync::Point timelinePoint(uint64_t value) { return {&payloads_.active().counter(), value}; }

    // For a submission that can no longer fail. A binary semaphore ignores the value.
    queue::SyncOperation takeWait(uint64_t value);
    queue::SyncOperation takeSignal(uint64_t value);

private:
    const bool isTimeline_;
    PayloadHolder payloads_;
};

}  // namespace baton::api
