#pragma once

#include "api/device/device.hpp"
#include "queue/batch.hpp"

namespace baton::api {

enum class DescriptorKind { Opaque, SyncFile };

// What fences and semaphores have in common: a payload of their own, which an import can replace
// for good or until its next use.
class PayloadHolder : Immovable {
public:
    PayloadHolder(Device& device, const Named& owner, sync::CounterKind kind, uint64_t initialValue)
        : device_(device), own_(kind, initialValue) {
        own_.counter().notes.owner = &owner;
    }

    ~PayloadHolder() {
        if (needsCleanup_.load(std::memory_order_relaxed) || device_.engine().tracer() != nullptr) {
            cleanUp();
        }
    }

    sync::Payload& active() { return *active_; }

    // Only at creation. Moves the payload into a page that other processes can map.
    void makeExportable(uint64_t initialValue);

    int exportDescriptor(DescriptorKind kind);
    void import(DescriptorKind kind, int descriptor, bool isTemporary);

    bool hasTemporary() const { return temporary_ != nullptr; }
    void dropTemporary();

    // Makes a point of the active payload fit to be queued.
    queue::SyncOperation enqueue(sync::Point point) {
        if (!needsCleanup_.load(std::memory_order_relaxed)) {
            needsCleanup_.store(true, std::memory_order_relaxed);
        }

        sync::ExternalPayload* external = activeExternal();
        if (external != nullptr) {
            external->pin();
        }
        return {point, external};
    }

private:
    sync::ExternalPayload* activeExternal() const {
        return hasTemporary() ? temporary_ : permanent_;
    }
    void replace(sync::ExternalPayload*& slot, sync::ExternalPayload* replacement);
    void cleanUp();

    Device& device_;
    sync::Payload* active_ = &own_;
    sync::ExternalPayload* permanent_ = nullptr;
    sync::ExternalPayload* temporary_ = nullptr;
    // It has been submitted, or has had an external payload.
    std::atomic<bool> needsCleanup_ = false;
    sync::Payload own_;
};

}  // namespace baton::api
