#include "api/sync/payload_holder.hpp"

#include "base/text/log.hpp"
#include "present/presenter.hpp"

namespace baton::api {

void PayloadHolder::makeExportable(uint64_t initialValue) {
    sync::ExternalPayloads& payloads = device_.engine().externalPayloads();
    replace(permanent_, &payloads.createExportable(own_.counter().notes.kind, initialValue));
}

int PayloadHolder::exportDescriptor(DescriptorKind kind) {
    if (kind == DescriptorKind::SyncFile) {
        logLine("only opaque descriptors can be exported: user space cannot make a sync file");
        throw Error{VK_ERROR_UNKNOWN};
    }
    if (activeExternal() == nullptr) {
        ShortText message = own_.counter().notes.owner->describe();
        logLine((message << " was not created for export as an opaque descriptor").view());
        throw Error{VK_ERROR_UNKNOWN};
    }
    return activeExternal()->exportDescriptor();
}

void PayloadHolder::import(DescriptorKind kind, int descriptor, bool isTemporary) {
    sync::ExternalPayloads& payloads = device_.engine().externalPayloads();
    const sync::CounterKind counterKind = own_.counter().notes.kind;
    sync::ExternalPayload& imported = kind == DescriptorKind::Opaque
                                          ? payloads.importOpaque(counterKind, descriptor)
                                          : payloads.importSyncFile(counterKind, descriptor);

    if (isTemporary || kind == DescriptorKind::SyncFile) {
        replace(temporary_, &imported);
    } else {
        replace(permanent_, &imported);
        dropTemporary();
    }
}

void PayloadHolder::dropTemporary() {
    replace(temporary_, nullptr);
}

void PayloadHolder::replace(sync::ExternalPayload*& slot, sync::ExternalPayload* replacement) {
    if (replacement != nullptr) {
        replacement->payload().counter().notes.owner = own_.counter().notes.owner;
        needsCleanup_.store(true, std::memory_order_relaxed);
    }

    sync::ExternalPayload* previous = std::exchange(slot, replacement);
    active_ = activeExternal() != nullptr ? &activeExternal()->payload() : &own_;

    if (previous != nullptr) {
        device_.engine().forget(previous->payload().counter());
        device_.engine().externalPayloads().retire(*previous);
        device_.engine().quiesce();
    }
}

void PayloadHolder::cleanUp() {
    if (present::Presenter* presenter = device_.presenter()) {
        const bool isFence = own_.counter().notes.kind == sync::CounterKind::Fence;
        presenter->letGo(own_.counter(), isFence ? "vkDestroyFence" : "vkDestroySemaphore");
    }

    replace(temporary_, nullptr);
    replace(permanent_, nullptr);
    device_.engine().quiesce();
    device_.engine().forget(own_.counter());
}

}  // namespace baton::api
