#pragma once

#include "api/sync/payload_holder.hpp"

namespace baton::api {

class Fence : public ObjectOf<Fence, VkFence> {
public:
    Fence(Device& device, const VkFenceCreateInfo& info);

    PayloadHolder& payloads() { return payloads_; }
    sync::Point point() { return payloads_.active().fencePoint(); }
    queue::SyncOperation takeSignal() { return payloads_.enqueue(payloads_.active().takeSignal()); }
    void reset();

private:
    PayloadHolder payloads_;
};

}  // namespace baton::api
