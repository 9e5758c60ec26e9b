// What every access is held to: the `race`, `layout`, `ownership` and `undefined` kinds.
#include "check/checker.hpp"

namespace baton::check {
namespace {

// The parts of `to` that the parts `some` of `from` go to, when one is copied to the other.
Ranges imageOf(RangeSpan some, RangeSpan from, RangeSpan to) {
    Ranges positions;
    uint64_t position = 0;
    for (const Range& range : from) {
        for (const Range& part : intersect(only(range), some)) {
            append(positions,
                   {position + part.begin - range.begin, position + part.end - range.begin});
        }
        position += range.size();
    }

    Ranges image;
    position = 0;
    for (const Range& range : to) {
        for (const Range& part : intersect(only({position, position + range.size()}), positions)) {
            append(image, {range.begin + part.begin - position, range.begin + part.end - position});
        }
        position += range.size();
    }
    return image;
}

uint64_t totalBytes(RangeSpan ranges) {
    uint64_t total = 0;
    for (const Range& range : ranges) {
        total += range.size();
    }
    return total;
}

Ranges undefinedIn(const Touch& touch) {
    const std::optional<ByteSet>& written = touch.resource->allocation()->written;
    Ranges missing;
    for (size_t i = 0; written && i < touch.ranges.size(); ++i) {
        for (const Range& range : written->missingFrom(touch.ranges[i])) {
            append(missing, range);
        }
    }
    return missing;
}

bool mayBeWrittenUnseen(const Resource& resource) {
    const auto isMapped = [&](const Allocation& memory) {
        return !resource.isOpaque() && !memory.everMapped.empty();
    };
    if (resource.sparse) {
        return std::ranges::any_of(resource.sparse->reachable, [&](const auto& entry) {
            return entry.first->isExternal || isMapped(*entry.first);
        });
    }

    const Allocation& memory = *resource.allocation();
    return memory.isExternal || (memory.host == nullptr && isMapped(memory));
}

}  // namespace

void Replay::beginCommand(const Place* place) {
    order_.advance();
    origin_ = std::make_shared<Origin>(Origin{place, current().batch, commandBuffer_, label_});
}

AccessPointer Replay::makeAccess(const Touch& touch) {
    auto access = std::make_shared<Access>();
    static_cast<Operation&>(*access) = {order_.queue(), order_.now(), touch.stages, touch.access,
                                        touch.writes};
    access->role = touch.role;
    access->pass = targets_ != nullptr ? pass_ : 0;
    access->subpass = subpass_;
    access->origin = origin_;
    access->resource = touch.resource;
    access->activity = touch.activity;
    return access;
}

void Replay::record(const AccessPointer& access, RangeSpan ranges, const Past& past) {
    if (access->resource->sparse) {
        recordSparsely(*access, ranges, past);
    } else {
        recordIn(*access->resource->allocation(), access, ranges, past);
    }
}

void Replay::recordIn(Allocation& memory, const AccessPointer& access, RangeSpan ranges,
                      const Past& past) {
    Reporter& reporter = checker_.reporter();
    const auto onRace = [&](const Access& earlier, const Verdict& verdict) {
        const CheckKind kind =
            isByHost(earlier) || isByHost(*access) ? CheckKind::Host : CheckKind::Race;
        const auto [first, second] =
            std::minmax(earlier.origin->place, access->origin->place, std::less());
        reporter.report({kind, "", first, second}, access->resource.get(), [&](Wording& wording) {
            describeRace(wording, earlier, *access, verdict, order_);
        });
    };

    accesses_.push_back(access);
    if (reporter.wants(CheckKind::Race) ||
        (reporter.wants(CheckKind::Host) && access->resource->image)) {
        checker_.historyOf(memory).add(access, ranges, order_, past, onRace);
    }
    if (memory.host != nullptr && !access->isTransition() && !isByHost(*access)) {
        checker_.host().onAccess(memory, access, ranges, past);
    }
}

void Replay::touch(const Touch& touch) {
    if (touch.isBound()) {
        perform(touch, makeAccess(touch));
    }
}

void Replay::perform(const Touch& touch, const AccessPointer& access) {
    const Past past = order_.pastOf(touch.stages);
    checkLayout(touch, origin_->pipeline != nullptr && touch.role != Role::Attachment
                           ? "its descriptor says"
                           : "it is told");
    if (touch.stages == 0) {
        return;
    }

    checkOwner(touch);
    record(access, touch.ranges, past);

    if (touch.contents == Contents::Needed) {
        checkDefined(touch);
    } else if (touch.contents == Contents::Defined) {
        define(touch);
    } else if (touch.contents == Contents::Discarded) {
        discard(*touch.resource, touch.ranges, touch.activity);
    }
}

// A blit or a resolve has no byte for byte, so it passes on only a source that is all undefined.
void Replay::copy(const Touch& source, const Touch& destination) {
    touch(source);
    touch(destination);
    if (!source.isBound() || !destination.isBound()) {
        return;
    }

    const Ranges missing = undefinedIn(source);
    constexpr const char* kCause = "a copy of undefined contents";
    if (missing == source.ranges) {
        discard(*destination.resource, destination.ranges, kCause);
    } else if ((source.stages & (stage::kCopy | kHostStage)) != 0 &&
               totalBytes(source.ranges) == totalBytes(destination.ranges) && !missing.empty()) {
        discard(*destination.resource, imageOf(missing, source.ranges, destination.ranges), kCause);
    }
}

void Replay::define(const Touch& touch) {
    if (!touch.isBound()) {
        return;
    }
    Allocation& allocation = *touch.resource->allocation();
    for (size_t i = 0; allocation.written && i < touch.ranges.size(); ++i) {
        allocation.written->insert(touch.ranges[i]);
    }
}

// The host may write what it has mapped with no change that could be seen.
void Replay::discard(const Resource& resource, RangeSpan ranges, const char* cause) {
    Allocation& allocation = *resource.allocation();
    if (!allocation.written) {
        return;
    }
    const Ranges lost = subtract(subtract(ranges, allocation.sparselyBound),
                                 resource.isOpaque() ? RangeSpan() : allocation.everMapped);
    for (const Range& range : lost) {
        allocation.written->erase(range);
    }
    allocation.discards.assign(lost, {cause, origin_->place});
    ++allocation.discardCount;
}

void Replay::describeUndefined(Wording& wording, const Resource& resource, Range range) {
    std::optional<Discard> cause;
    resource.allocation()->discards.forEach(
        only(range), [&](Range, const Discard& discard) { cause = discard; });
    if (!cause) {
        wording.line("why", "nothing has written these bytes since the memory was allocated");
        return;
    }
    wording.line("why", "they were made undefined by " + std::string(cause->cause) +
                            ", and not written since");
    wording.call("there", *cause->place);
}

void Replay::checkDefined(const Touch& touch) {
    const std::optional<ByteSet>& written = touch.resource->allocation()->written;
    const auto isUnwritten = [&](Range range) { return written && !written->hasAny(range); };
    const auto range = std::ranges::find_if(touch.ranges, isUnwritten);
    if (range == touch.ranges.end()) {
        return;
    }

    const FindingKey key{CheckKind::Undefined, touch.activity, origin_->place};
    checker_.reporter().report(key, touch.resource.get(), [&](Wording& wording) {
        wording.headline(origin_->place->command() + " reads undefined contents");
        wording.subject(*touch.resource, *range);
        wording.command("read", *origin_, touch.activity);
        describeUndefined(wording, *touch.resource, *range);
    });
}

void Replay::checkLayout(const Touch& touch, const char* sayer) {
    const Resource& image = *touch.resource;
    if (!touch.layout) {
        return;
    }

    bool isReported = false;
    image.layouts.forEach(touch.ranges, [&](Range range, const LayoutState& state) {
        if (isSameLayout(state.layout, *touch.layout, image.aspectAt(range.begin)) ||
            std::exchange(isReported, true)) {
            return;
        }
        checker_.reporter().report(
            {CheckKind::Layout, "", origin_->place, state.place}, &image, [&](Wording& wording) {
                wording.headline(origin_->place->command() + " uses an image as " +
                                 layoutText(*touch.layout) + ", but it is in " +
                                 layoutText(state.layout));
                wording.subject(image, range);
                wording.command("use", *origin_, touch.activity);
                wording.line("why",
                             std::string(sayer) + " " + layoutText(*touch.layout) +
                                 (state.place == nullptr ? ", and the image has had no transition"
                                                         : ", and the last transition was"));
                if (state.place != nullptr) {
                    wording.more(state.place->command() + " at " + wording.source(*state.place));
                }
                wording.line("fix", "a transition from " + layoutText(state.layout) + " to " +
                                        layoutText(*touch.layout) + " before it");
            });
    });
}

// A write needs no transfer, since it does not need the old contents.
void Replay::checkOwner(const Touch& touch) {
    Resource& resource = *touch.resource;
    if (!resource.isExclusive || mayBeWrittenUnseen(resource)) {
        return;
    }
    if (origin_->batch == nullptr) {
        return resource.owners.erase(touch.writes ? touch.ranges : RangeSpan());
    }

    const uint32_t family = origin_->batch->family;
    if (touch.writes) {
        resource.owners.assign(touch.ranges, {family, std::nullopt, origin_->place});
        return;
    }

    bool isReported = false;
    resource.owners.forEach(touch.ranges, [&](Range range, const Ownership& owner) {
        if ((owner.family == family && !owner.recipient) || std::exchange(isReported, true)) {
            return;
        }
        const std::string from = "family " + std::to_string(owner.family);
        const std::string to = "family " + std::to_string(owner.recipient.value_or(family));
        checker_.reporter().report(
            {CheckKind::Ownership, "read", origin_->place, owner.place}, &resource,
            [&](Wording& wording) {
                wording.headline(origin_->place->command() + " reads on family " +
                                 std::to_string(family) + " what " +
                                 (owner.recipient ? to + " has yet to acquire" : from + " owns"));
                wording.subject(resource, range);
                wording.call(owner.recipient ? "release" : "owner", *owner.place);
                wording.command("read", *origin_, touch.activity);
                wording.line("why",
                             "its sharing mode is EXCLUSIVE, so its contents are undefined to "
                             "other families");
                wording.line("fix", owner.recipient
                                        ? "the same barrier on " + to + ", which acquires it"
                                        : "a release on " + from + " and an acquire on " + to +
                                              ", or CONCURRENT sharing");
            });
    });
}

}  // namespace baton::check
