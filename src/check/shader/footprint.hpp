#pragma once

#include <vector>

#include "check/objects/byte_set.hpp"

namespace baton::check {

// The bytes of a range that one thread has touched: a bitmap whose pages are made on demand, so
// that its cost follows the bytes and not the accesses.
class Footprint {
public:
    explicit Footprint(Range window) : window_(window) {}

    Range window() const { return window_; }

    // It must lie in the window.
    void add(Range range) {
        const uint64_t first = range.begin - window_.begin;
        if (first % 64 + range.size() <= 64) {
            wordAt(first / 64) |= bitsBetween(first % 64, first % 64 + range.size());
            return;
        }
        forEachWord({first, first + range.size()}, [this](size_t index, uint64_t mask) {
            wordAt(index) |= mask;
            return true;
        });
    }

    // For a large range that is seldom added twice.
    void addWhole(Range range) { whole_.push_back(range); }

    Ranges ranges() const;

private:
    static constexpr size_t kPageWords = 128;

    uint64_t& wordAt(size_t index) {
        const size_t page = index / kPageWords - firstPage_;
        if (page >= pageEnds_.size() || pageEnds_[page] == 0) [[unlikely]] {
            return addPageFor(index);
        }
        return words_[pageEnds_[page] - kPageWords + index % kPageWords];
    }

    uint64_t& addPageFor(size_t index);

    const Range window_;

    // For each page from the first that was touched, where it ends in `words_`, or zero.
    size_t firstPage_ = 0;
    std::vector<size_t> pageEnds_;
    std::vector<uint64_t> words_;

    Ranges whole_;
};

}  // namespace baton::check
