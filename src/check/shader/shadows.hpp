// For the `shader-race` kind, each unit of memory has a shadow that says who last wrote it and who
// last read it, and between which barriers.
#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "base/basics.hpp"
#include "shader/limits.hpp"

namespace baton::check {

// One access by one invocation. All zero stands for none. Those of one workgroup sort by time.
struct Stamp {
    static constexpr uint32_t kGroupCount = (1U << 20) - 1;
    static constexpr uint32_t kLastTime = (1U << 18) - 1;

    uint64_t bits = 0;

    static constexpr Stamp of(uint32_t group, uint32_t time, uint32_t invocation, uint16_t site) {
        return {uint64_t{group} << 44 | uint64_t{time} << 26 | uint64_t{site} << 10 | invocation};
    }

    // The workgroup's index modulo kGroupCount, plus one.
    uint32_t group() const { return static_cast<uint32_t>(bits >> 44); }
    uint32_t time() const { return bits >> 26 & kLastTime; }
    uint16_t site() const { return static_cast<uint16_t>(bits >> 10); }
    uint32_t invocation() const { return bits & 1023; }
};

static_assert(shader::kMaxWorkgroupInvocations <= 1024);

// Threads share those of buffers without a lock, so two accesses in the same instant may miss each
// other. A write's stamp is released after its value, so that writes of one value always agree.
class Shadow {
public:
    Stamp lastWrite() const { return {__atomic_load_n(&write_, __ATOMIC_ACQUIRE)}; }
    Stamp lastRead() const { return {__atomic_load_n(&read_, __ATOMIC_RELAXED)}; }

    // A hash of what was written, and whether several invocations wrote that.
    uint32_t value() const { return static_cast<uint32_t>(contents()); }
    bool isUnanimous() const { return contents() >> 32 != 0; }

    void noteRead(Stamp stamp) { __atomic_store_n(&read_, stamp.bits, __ATOMIC_RELAXED); }

    void noteWrite(Stamp stamp, uint32_t hash, bool agrees) {
        __atomic_store_n(&contents_, uint64_t{agrees} << 32 | hash, __ATOMIC_RELAXED);
        __atomic_store_n(&write_, stamp.bits, __ATOMIC_RELEASE);
    }

private:
    uint64_t contents() const { return __atomic_load_n(&contents_, __ATOMIC_RELAXED); }

    uint64_t write_ = 0;
    uint64_t read_ = 0;
    uint64_t contents_ = 0;
};

// The shadows of the buffer memory that one dispatch touches. Thread-safe.
class BufferShadows : Immovable {
public:
    static constexpr size_t kPageUnits = 1024;
    using Page = std::array<Shadow, kPageUnits>;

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

// The pages of those that one thread has used lately.
class ShadowPages {
public:
    explicit ShadowPages(BufferShadows& all) : all_(all) {}

    // Both may give null.
    Shadow* find(uint64_t unit);

    Shadow* findKnown(uint64_t unit) const {
        const uint64_t number = unit / BufferShadows::kPageUnits;
        const Entry& entry = entries_[number % entries_.size()];
        return entry.number == number ? &(*entry.page)[unit % BufferShadows::kPageUnits] : nullptr;
    }

    void clear();

private:
    struct Entry {
        uint64_t number = UINT64_MAX;
        BufferShadows::Page* page = nullptr;
    };

    BufferShadows& all_;
    std::array<Entry, 512> entries_;
    bool isEmpty_ = true;

    // The latest that could not be had.
    uint64_t refused_ = UINT64_MAX;
};

}  // namespace baton::check
