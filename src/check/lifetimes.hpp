// The `lifetime` kind. Work is pending until the host has waited for it, however long ago it ran.
#pragma once

#include "check/objects/descriptors.hpp"
#include "check/report/reporter.hpp"

namespace baton::check {

class Lifetimes {
public:
    // `host` is the host's clock.
    Lifetimes(Reporter& reporter, const Clock& host) : reporter_(reporter), host_(host) {}

    // The host destroys, resets or changes the object. False if that was reported.
    bool change(const Tracked& object, const char* verb, const Place* place);

    // The host writes a descriptor. `isLive` says that its binding may be updated while its set is
    // in use.
    void update(DescriptorSet& set, size_t slot, bool isLive, const Place* place);

    // A command uses the object. False if it has been destroyed, which is reported.
    bool use(Tracked& object, const Origin& origin);

    // A batch has a command that was recorded before the object was destroyed or reset.
    void reportStale(const Tracked& object, const Place* command, const Place* gone,
                     const Batch& batch);

    // The host destroys a swapchain or a semaphore of a present that may not have begun.
    void reportPresented(const Tracked& object, const Place* place, const Batch& present);

    // A shader uses a descriptor. `known` is what its queue has waited for.
    void useDescriptor(DescriptorSet& set, size_t slot, const Origin& origin, const Clock& known);

private:
    void report(const Tracked& object, const char* verb, const Place* place, const Uses::Use& use);

    Reporter& reporter_;
    const Clock& host_;
};

}  // namespace baton::check
