#pragma once

#include <cstdlib>
#include <memory>

#include "check/model/ranges.hpp"

namespace baton::check {

// The bits from `first` up to `end` of a word, where first < end <= 64.
inline uint64_t bitsBetween(uint64_t first, uint64_t end) {
    return ~uint64_t{0} >> (64 - (end - first)) << first;
}

// Calls `visit(index, mask)` for each word of a bitmap that holds bits of the range, until it
// returns false. True if it never did.
template <typename Visitor>
bool forEachWord(Range bits, const Visitor& visit) {
    for (uint64_t at = bits.begin; at < bits.end;) {
        const uint64_t start = at / 64 * 64;
        const uint64_t end = std::min(bits.end, start + 64);
        if (!visit(at / 64, bitsBetween(at - start, end - start))) {
            return false;
        }
        at = end;
    }
    return true;
}

// A bit for each address of a range, all clear at first. Shaders on many threads use it without a
// lock. It orders nothing: whatever orders their accesses to the memory orders these too.
class ByteSet {
public:
    explicit ByteSet(Range span);

    bool hasAll(Range range) const {
        return forEachWord(bitsOf(range), [&](size_t index, uint64_t mask) {
            return (load(index) & mask) == mask;
        });
    }

    bool hasAny(Range range) const {
        return !forEachWord(bitsOf(range),
                            [&](size_t index, uint64_t mask) { return (load(index) & mask) == 0; });
    }

    void insert(Range range) {
        forEachWord(bitsOf(range), [&](size_t index, uint64_t mask) {
            if (mask == ~uint64_t{0}) {
                __atomic_store_n(&words_[index], mask, __ATOMIC_RELAXED);
            } else if ((load(index) & mask) != mask) {
                __atomic_fetch_or(&words_[index], mask, __ATOMIC_RELAXED);
            }
            return true;
        });
    }

    void erase(Range range);
    Ranges missingFrom(Range range) const;

private:
    struct Free {
        void operator()(uint64_t* words) const { std::free(words); }
    };

    Range bitsOf(Range range) const {
        range = range & span_;
        return range.isEmpty() ? Range{}
                               : Range{range.begin - span_.begin, range.end - span_.begin};
    }

    uint64_t load(size_t index) const { return __atomic_load_n(&words_[index], __ATOMIC_RELAXED); }

    const Range span_;

    // From calloc, so that the pages of a large set cost nothing until they are used.
    std::unique_ptr<uint64_t[], Free> words_;
};

// Appends the runs of set bits of a word whose first bit stands for `start`.
void appendRuns(Ranges& ranges, uint64_t word, uint64_t start);

}  // namespace baton::check
