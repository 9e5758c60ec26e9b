#pragma once

#include "api/sync/payload_holder.hpp"

namespace baton::api {

class Fence : public ObjectOf<Fence, VkFence> {
public:
    Fence(Device& device, const VkFenceCreateInfo& info);

    PayloadHolder& payloads() { return payloads_; }
    sync::Point point() { return payloads_.active().fencePoint(); }
    void reset();

    queue::SyncOperation takeSignal() {
        const queue::SyncOperation signal = payloads_.enqueue(payloads_.active().takeSignal());

        if (signal.pinned != nullptr) {
            signal.point.counter->notes.owedOnLoss.store(signal.point.value,
                                                         std::memory_order_relaxed);
        }
        return signal;
    }

private:
    PayloadHolder payloads_;
};

}  // namespace baton::api
