#include "check/shader/footprint.hpp"

namespace baton::check {

uint64_t& Footprint::addPageFor(size_t index) {
    const size_t page = index / kPageWords;
    if (pageEnds_.empty()) {
        firstPage_ = page;
    } else if (page < firstPage_) {
        // By at least as much again, so that a walk downwards takes linear time.
        const size_t added = std::min(firstPage_, std::max(firstPage_ - page, pageEnds_.size()));
        pageEnds_.insert(pageEnds_.begin(), added, 0);
        firstPage_ -= added;
    }
    pageEnds_.resize(std::max(pageEnds_.size(), page - firstPage_ + 1));

    words_.resize(words_.size() + kPageWords);
    pageEnds_[page - firstPage_] = words_.size();
    return words_[words_.size() - kPageWords + index % kPageWords];
}

Ranges Footprint::ranges() const {
    Ranges ranges;
    for (size_t page = 0; page < pageEnds_.size(); ++page) {
        for (size_t i = 0; pageEnds_[page] != 0 && i < kPageWords; ++i) {
            const uint64_t start = window_.begin + ((firstPage_ + page) * kPageWords + i) * 64;
            appendRuns(ranges, words_[pageEnds_[page] - kPageWords + i], start);
        }
    }
    ranges.insert(ranges.end(), whole_.begin(), whole_.end());
    normalise(ranges);
    return ranges;
}

}  // namespace baton::check
