#include "check/shader/invocation_order.hpp"

#include <algorithm>

namespace baton::check {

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

Stamp InvocationOrder::note(Shadow& shadow, Stamp self, uint32_t value,
                            const shader::ProbeSite& site, bool isShared) const {
    const QuietAccesses quiet = quietAccesses(site, isShared, false);
    const Stamp write = shadow.lastWrite();
    const Stamp read = shadow.lastRead();
    const bool meetsWrite = quiet.mayRace(write, self.invocation());

    if (!site.has(shader::kProbeWrites)) {
        shadow.noteRead(self);
        return meetsWrite && !shadow.isUnanimous() && doesRace(write, self, site) ? write : Stamp{};
    }

    const bool agrees = meetsWrite && shadow.value() == value && !site.has(shader::kProbeIsAtomic);
    shadow.noteWrite(self, value, agrees);
    if (agrees) {
        return {};
    }
    if (quiet.mayRace(read, self.invocation()) && doesRace(read, self, site)) {
        return read;
    }
    return meetsWrite && doesRace(write, self, site) ? write : Stamp{};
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
