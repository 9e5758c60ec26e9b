#include "check/model/history.hpp"

namespace baton::check {
namespace {

// Within a render pass instance, a load comes before the other uses of its attachment and a store
// after them, and the draws of a subpass keep rasterisation order. Which pixels a draw covers is
// not known, so a subpass that reads its own attachment gets the benefit of the doubt.
bool isOrderedByPass(const Access& earlier, const Access& later) {
    if (earlier.pass == 0 || earlier.pass != later.pass || earlier.queue != later.queue ||
        earlier.isTransition() || later.isTransition()) {
        return false;
    }

    // The end of transform feedback follows its start.
    const bool savesCounter =
        earlier.access == VK_ACCESS_2_TRANSFORM_FEEDBACK_COUNTER_READ_BIT_EXT &&
        later.access == VK_ACCESS_2_TRANSFORM_FEEDBACK_COUNTER_WRITE_BIT_EXT &&
        earlier.stages == later.stages;
    if (later.role == Role::Store || savesCounter) {
        return true;
    }
    const auto isOutput = [](Role role) { return role != Role::Other && role != Role::Input; };
    return earlier.subpass == later.subpass && (isOutput(earlier.role) || isOutput(later.role));
}

bool needsNoOrder(const Access& earlier, const Access& later) {
    return earlier.isForgotten || (earlier.isAtomic && later.isAtomic) ||
           isOrderedByPass(earlier, later);
}

// Judges one access against the pieces of a map. Neighbouring pieces mostly share their access, so
// it first asks about the whole span at once.
class Comparison {
public:
    Comparison(const Access& later, RangeSpan ranges, const QueueOrder& order, const Past& past,
               History::RaceHandler onRace)
        : later_(later), ranges_(ranges), order_(order), past_(past), onRace_(onRace) {}

    void with(const RangeMap<AccessPointer>& map) {
        map.forEach(ranges_, [this](Range range, const AccessPointer& earlier) {
            if (earlier.get() != settled_) {
                compare(*earlier, range);
            }
        });
    }

private:
    void compare(Access& earlier, Range range) {
        if (needsNoOrder(earlier, later_) || isProven(earlier, range)) {
            return;
        }

        const Range span{ranges_.front().begin, ranges_.back().end};
        if (&earlier != doubted_ && !order_.judge(earlier, later_, past_, span)) {
            settled_ = &earlier;
            remember(earlier, span);
            return;
        }

        doubted_ = &earlier;
        if (const std::optional<Verdict> verdict = order_.judge(earlier, later_, past_, range)) {
            settled_ = &earlier;
            onRace_(earlier, *verdict);
        }
    }

    bool isRereadOf(const Access& earlier) const {
        return !later_.writes && earlier.queue == later_.queue && earlier.tick != later_.tick;
    }

    bool isProven(const Access& earlier, Range range) const {
        return isRereadOf(earlier) && earlier.proof.stages == later_.stages &&
               earlier.proof.access == later_.access && earlier.proof.range.contains(range);
    }

    void remember(Access& earlier, Range range) const {
        if (isRereadOf(earlier)) {
            earlier.proof = {later_.stages, later_.access, range};
        }
    }

    const Access& later_;
    const RangeSpan ranges_;
    const QueueOrder& order_;
    const Past& past_;
    const History::RaceHandler onRace_;
    const Access* settled_ = nullptr;
    const Access* doubted_ = nullptr;
};

}  // namespace

void History::add(const AccessPointer& access, RangeSpan ranges, const QueueOrder& order,
                  const Past& past, RaceHandler onRace) {
    Comparison comparison(*access, ranges, order, past, onRace);
    comparison.with(writers_);
    if (!access->writes) {
        return addRead(access, ranges, order.lastCut());
    }

    for (Readers& readers : readers_) {
        comparison.with(readers.latest);
        readers.latest.erase(ranges);
    }
    writers_.assign(ranges, access);
}

// Many draws read the same texture, and the first speaks for the others.
void History::addRead(const AccessPointer& read, RangeSpan ranges, Tick lastCut) {
    RangeMap<AccessPointer>& readers = readersLike(*read);
    Ranges covered;
    readers.forEach(ranges, [&](Range range, const AccessPointer& earlier) {
        if (earlier->tick > lastCut && earlier->subpass == read->subpass &&
            earlier->pass == read->pass && earlier->role == read->role &&
            earlier->isAtomic == read->isAtomic && !earlier->isForgotten) {
            append(covered, range);
        }
    });
    readers.assign(covered.empty() ? ranges : subtract(ranges, covered), read);
}

RangeMap<AccessPointer>& History::readersLike(const Access& access) {
    for (Readers& readers : readers_) {
        if (readers.queue == access.queue && readers.stages == access.stages) {
            return readers.latest;
        }
    }
    return readers_.emplace_back(Readers{access.queue, access.stages}).latest;
}

bool History::dropForgotten() {
    const auto isForgotten = [](Range, const AccessPointer& access) { return access->isForgotten; };
    writers_.eraseIf(isForgotten);
    for (Readers& readers : readers_) {
        readers.latest.eraseIf(isForgotten);
    }
    std::erase_if(readers_, [](const Readers& readers) { return readers.latest.isEmpty(); });
    return !writers_.isEmpty() || !readers_.empty();
}

}  // namespace baton::check
