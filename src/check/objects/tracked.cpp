#include "check/objects/tracked.hpp"

#include <atomic>

namespace baton::check {
namespace {

constinit std::atomic<uint64_t> nextTrackedSerial = 1;

}  // namespace

std::string Batch::describeQueue() const {
    return (queueName->name().empty() ? "VkQueue" : queueName->describe()) + " (family " +
           std::to_string(family) + ", index " + std::to_string(indexInFamily) + ")";
}

void Uses::note(const std::shared_ptr<const Batch>& batch, const Place* place) {
    for (Use& use : latest_) {
        if (use.batch->queue == batch->queue) {
            if (use.batch->number < batch->number) {
                use = {batch, place};
            }
            return;
        }
    }
    latest_.push_back({batch, place});
}

const Uses::Use* Uses::firstPending(const Clock& clock) const {
    for (const Use& use : latest_) {
        if (!use.batch->isPassedBy(clock)) {
            return &use;
        }
    }
    return nullptr;
}

Tracked::Tracked(const Named& object)
    : object_(&object), serial_(nextTrackedSerial.fetch_add(1, std::memory_order_relaxed)) {}

std::string Tracked::describe() const {
    return isDestroyed() ? lastDescription_ : std::string(object_->describe().view());
}

std::string Tracked::name() const {
    return isDestroyed() ? lastName_ : std::string(object_->name().view());
}

void Tracked::noteDestroyed(const Place* place) {
    lastDescription_ = describe();
    lastName_ = name();
    destroyedAt_ = place;
    object_ = nullptr;
}

}  // namespace baton::check
