// The `shader-race` kind. Each unit of memory has a shadow that says who last wrote it and who last
// read it, and between which barriers.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <unordered_map>
#include <vector>

#include "base/basics.hpp"
#include "shader/limits.hpp"
#include "shader/probe.hpp"

namespace baton::check {

// One access by one invocation. All zero stands for none.
struct Stamp {
    static constexpr uint32_t kGroupCount = (1U << 20) - 1;
    static constexpr uint32_t kLastTime = (1U << 18) - 1;

    uint64_t bits = 0;

    static Stamp of(uint32_t group, uint32_t time, uint32_t invocation, uint16_t site) {
        return {uint64_t{group} << 44 | uint64_t{time} << 26 | uint64_t{site} << 10 | invocation};
    }

    // The workgroup's index modulo kGroupCount, plus one.
    uint32_t group() const { return static_cast<uint32_t>(bits >> 44); }
    uint32_t time() const { return bits >> 26 & kLastTime; }
    uint16_t site() const { return static_cast<uint16_t>(bits >> 10); }
    uint32_t invocation() const { return bits & 1023; }
};

static_assert(shader::kMaxWorkgroupInvocations <= 1024);

struct Shadow {
    Stamp write;
    Stamp read;

    // A hash of what was written, and whether several invocations wrote that.
    uint32_t value = 0;
    bool isUnanimous = false;
};

// The shadows of the buffer memory that one dispatch touches. Thread-safe.
class BufferShadows : Immovable {
public:
    static constexpr size_t kPageUnits = 1024;

    struct Page {
        std::mutex mutex;
        std::array<Shadow, kPageUnits> shadows;
    };

    // Null once the dispatch has used its share of memory.
    Page* page(uint64_t number);

    // Only between dispatches.
    void clear();

private:
    static constexpr size_t kMostPages = 4096;

    std::mutex mutex_;
    std::unordered_map<uint64_t, Page*> used_;
    std::vector<std::unique_ptr<Page>> pages_;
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

    // The stamp of invocation 0.
    Stamp stampAt(const shader::ProbeSite& site) const {
        return Stamp::of(group_, now_, 0, site.number);
    }

    // Each notes the access, and gives an earlier one that it races with, if there is one.
    // `isShared` says that other workgroups can reach the memory.
    Stamp read(Shadow& shadow, Stamp self, const shader::ProbeSite& site, bool isShared) const {
        shadow.read = self;
        const bool races = mayRace(shadow.write, self, isShared) && !shadow.isUnanimous &&
                           doesRace(shadow.write, self, site);
        return races ? shadow.write : Stamp{};
    }

    Stamp write(Shadow& shadow, Stamp self, uint32_t value, const shader::ProbeSite& site,
                bool isShared) const {
        Stamp rival;
        bool isUnanimous = false;
        if (mayRace(shadow.write, self, isShared)) {
            isUnanimous = shadow.value == value && !site.has(shader::kProbeIsAtomic);
            rival = !isUnanimous && doesRace(shadow.write, self, site) ? shadow.write : rival;
        }
        if (mayRace(shadow.read, self, isShared) && !isUnanimous &&
            doesRace(shadow.read, self, site)) {
            rival = shadow.read;
        }
        shadow.write = self;
        shadow.value = value;
        shadow.isUnanimous = isUnanimous;
        return rival;
    }

private:
    static constexpr size_t kMostSubgroups =
        shader::kMaxWorkgroupInvocations / shader::kMinSubgroupSize;

    bool mayRace(Stamp earlier, Stamp self, bool isShared) const {
        if (!isOfThisGroup(earlier)) {
            return isShared && earlier.bits != 0;
        }
        return earlier.time() >= barrierTime_ && earlier.invocation() != self.invocation();
    }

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
