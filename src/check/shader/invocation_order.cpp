#include "check/shader/invocation_order.hpp"

#include <algorithm>

namespace baton::check {

BufferShadows::Page* BufferShadows::page(uint64_t number) {
    const std::lock_guard lock(mutex_);
    if (const auto found = used_.find(number); found != used_.end()) {
        return found->second;
    }
    if (used_.size() == kMostPages) {
        return nullptr;
    }

    if (used_.size() == pages_.size()) {
        pages_.push_back(std::make_unique<Page>());
    } else {
        pages_[used_.size()]->shadows.fill({});
    }
    return used_.emplace(number, pages_[used_.size()].get()).first->second;
}

void BufferShadows::clear() {
    if (!used_.empty()) {
        used_.clear();
    }
}

void InvocationOrder::startGroup(uint64_t index) {
    group_ = static_cast<uint32_t>(index % Stamp::kGroupCount) + 1;
    now_ = barrierTime_ = barrierCount_ = 0;
    handOverTime_.reset();
    std::fill_n(subgroups_.begin(), usedSubgroups_, Subgroup{});
    usedSubgroups_ = 0;
}

// A workgroup that runs out of time is judged no further.
uint32_t InvocationOrder::tick() {
    if (now_ == Stamp::kLastTime) {
        barrierTime_ = now_ + 1;
        return barrierTime_;
    }
    return ++now_;
}

// The first subgroup to come out does so after all have gone in.
void InvocationOrder::onBarrier(uint32_t subgroup) {
    usedSubgroups_ = std::max(usedSubgroups_, subgroup + 1);
    if (++subgroups_[subgroup].barrierCount > barrierCount_) {
        ++barrierCount_;
        barrierTime_ = tick();
    }
}

void InvocationOrder::onFence(uint32_t subgroup) {
    usedSubgroups_ = std::max(usedSubgroups_, subgroup + 1);
    subgroups_[subgroup].fenceTime = tick();
}

bool InvocationOrder::doesRace(Stamp earlier, Stamp self, const shader::ProbeSite& site) const {
    const shader::ProbeSite* other = site.sibling(earlier.site());
    if (site.has(shader::kProbeIsAtomic) &&
        (other == nullptr || other->has(shader::kProbeIsAtomic))) {
        return false;
    }
    if (!isOfThisGroup(earlier)) {
        return !handOverTime_;
    }

    const uint32_t subgroup = self.invocation() / site.laneCount;
    const bool isFenced = earlier.invocation() / site.laneCount == subgroup &&
                          earlier.time() < subgroups_[subgroup].fenceTime;
    return !isFenced && !(handOverTime_ && *handOverTime_ >= barrierTime_);
}

}  // namespace baton::check
