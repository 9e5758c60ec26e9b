#include "check/lifetimes.hpp"

namespace baton::check {

bool Lifetimes::change(const Tracked& object, const char* verb, const Place* place) {
    const Uses::Use* use = object.uses.firstPending(host_);
    if (use != nullptr) {
        report(object, verb, place, *use);
    }
    return use == nullptr;
}

void Lifetimes::update(DescriptorSet& set, size_t slot, bool isLive, const Place* place) {
    DescriptorSlot& updated = set.slots[slot];
    if (!isLive) {
        change(set, "updates", place);
    } else if (const Uses::Use* use = updated.uses.firstPending(host_)) {
        report(set, "updates", place, *use);
    }
    updated.updatedAt = isLive ? place : nullptr;
    updated.updateEpoch = host_.hostEpoch() + 1;
}

bool Lifetimes::use(Tracked& object, const Origin& origin) {
    if (object.isDestroyed()) {
        report(object, "destroys", object.destroyedAt(), {origin.batch, origin.place});
        return false;
    }
    object.uses.note(origin.batch, origin.place);
    return true;
}

void Lifetimes::useDescriptor(DescriptorSet& set, size_t slot, const Origin& origin,
                              const Clock& known) {
    DescriptorSlot& used = set.slots[slot];
    used.uses.note(origin.batch, origin.place);
    if (used.updatedAt != nullptr && used.updateEpoch > known.hostEpoch()) {
        report(set, "updates", used.updatedAt, {origin.batch, origin.place});
    }
}

void Lifetimes::reportStale(const Tracked& object, const Place* command, const Place* gone,
                            const Batch& batch) {
    const FindingKey key{CheckKind::Lifetime, "stale", gone, command};
    reporter_.report(key, &object, [&](Wording& wording) {
        wording.headline(batch.place->command() + " submits a command whose object is gone");
        wording.subject(object);
        wording.call("use", *command);
        wording.call("gone", *gone);
        wording.call("submit", *batch.place);
        wording.line("note", "the command buffer was not run");
    });
}

void Lifetimes::reportPresented(const Tracked& object, const Place* place, const Batch& present) {
    const FindingKey key{CheckKind::Lifetime, "present", place, present.place};
    reporter_.report(key, &object, [&](Wording& wording) {
        wording.headline(place->command() + " destroys what a present may still use");
        wording.subject(object);
        wording.call("use", *present.place);
        wording.more(wording.submission(present));
        wording.call("host", *place);
        wording.line("fix",
                     "a submit's fence says nothing about a present: call vkQueueWaitIdle, or wait "
                     "for a present fence");
    });
}

// The same whichever of the two happened first.
void Lifetimes::report(const Tracked& object, const char* verb, const Place* place,
                       const Uses::Use& use) {
    reporter_.report({CheckKind::Lifetime, verb, place, use.place}, &object, [&](Wording& wording) {
        wording.headline(place->command() + " " + verb + " what " + use.place->command() +
                         " uses, without having waited for it");
        wording.subject(object);
        wording.call("use", *use.place);
        wording.more(wording.submission(*use.batch));
        if (use.place != use.batch->place) {
            wording.more("submitted at " + wording.source(*use.batch->place));
        }
        wording.call("host", *place);
        wording.line(
            "fix", "wait for that submission's fence or semaphore first, even if it has finished");
    });
}

}  // namespace baton::check
