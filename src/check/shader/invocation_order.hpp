// Which accesses of one dispatch race.
#pragma once

#include <optional>

#include "check/shader/shadows.hpp"
#include "shader/probe.hpp"

namespace baton::check {

// Tells the accesses of one site that plainly race with nothing. It is small enough for registers.
struct QuietAccesses {
    // The stamp of invocation 0.
    Stamp stamp;

    // Of this workgroup: its least stamp, and how far above that its last barrier was.
    uint64_t groupStart;
    uint64_t barrierAge;

    // Other workgroups can reach the memory.
    bool isShared;

    // This workgroup must have written it.
    bool needsValue;

    bool mayRace(Stamp earlier, uint32_t invocation) const {
        return mayBeRival(earlier, invocation, isShared && earlier.bits != 0);
    }

    // Each notes the access, unless it gives false.
    bool read(Shadow& shadow, uint32_t invocation) const {
        const bool isQuiet = followsWrite(shadow, invocation);
        if (isQuiet) [[likely]] {
            shadow.noteRead({stamp.bits | invocation});
        }
        return isQuiet;
    }

    bool write(Shadow& shadow, uint32_t invocation, uint32_t value) const {
        const bool isQuiet =
            followsWrite(shadow, invocation) && !mayRace(shadow.lastRead(), invocation);
        if (isQuiet) [[likely]] {
            shadow.noteWrite({stamp.bits | invocation}, value, false);
        }
        return isQuiet;
    }

private:
    bool followsWrite(const Shadow& shadow, uint32_t invocation) const {
        const Stamp earlier = shadow.lastWrite();
        return !mayBeRival(earlier, invocation, isShared ? earlier.bits != 0 : needsValue);
    }

    bool mayBeRival(Stamp earlier, uint32_t invocation, bool ifOfOtherGroup) const {
        const uint64_t age = earlier.bits - groupStart;
        if (age < barrierAge) {
            return false;
        }
        return age < Stamp::of(1, 0, 0, 0).bits ? earlier.invocation() != invocation
                                                : ifOfOtherGroup;
    }
};

// The order of the invocations of the workgroup that one thread is running.
class InvocationOrder {
public:
    void startGroup(uint64_t index);

    // A subgroup has come out of a barrier of the workgroup, or has passed any other.
    void onBarrier(uint32_t subgroup);
    void onFence(uint32_t subgroup);

    // After an atomic, a shader with fences may have been handed memory in a way that is not
    // followed.
    void onHandOver() { handOverTime_ = now_; }

    bool isOfThisGroup(Stamp stamp) const { return stamp.group() == group_; }

    Stamp stampOf(const shader::ProbeSite& site, uint32_t invocation) const {
        return Stamp::of(group_, now_, invocation, site.number);
    }

    QuietAccesses quietAccesses(const shader::ProbeSite& site, bool isShared,
                                bool needsValue) const {
        return {stampOf(site, 0), Stamp::of(group_, 0, 0, 0).bits,
                Stamp::of(0, barrierTime_, 0, 0).bits, isShared, needsValue};
    }

    // Notes any access, and gives an earlier one that it races with, if there is one.
    Stamp note(Shadow& shadow, Stamp self, uint32_t value, const shader::ProbeSite& site,
               bool isShared) const;

private:
    static constexpr size_t kMostSubgroups =
        shader::kMaxWorkgroupInvocations / shader::kMinSubgroupSize;

    bool doesRace(Stamp earlier, Stamp self, const shader::ProbeSite& site) const;
    uint32_t tick();

    uint32_t group_ = 0;
    uint32_t now_ = 0;
    uint32_t barrierTime_ = 0;
    uint32_t barrierCount_ = 0;
    std::optional<uint32_t> handOverTime_;

    struct Subgroup {
        uint32_t barrierCount = 0;
        uint32_t fenceTime = 0;
    };

    std::array<Subgroup, kMostSubgroups> subgroups_{};
    uint32_t usedSubgroups_ = 0;
};

}  // namespace baton::check
