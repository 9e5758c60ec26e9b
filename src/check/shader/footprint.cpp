#include "check/shader/footprint.hpp"

#include <bit>

namespace baton::check {

std::unique_ptr<Footprint::Page>& Footprint::entryFor(uint64_t number) {
    if (pages_.empty()) {
        firstPage_ = number;
    } else if (number < firstPage_) {
        // By at least as much again, so that a walk downwards takes linear time.
        const size_t added = std::min(firstPage_, std::max(firstPage_ - number, pages_.size()));
        pages_.resize(pages_.size() + added);
        std::shift_right(pages_.begin(), pages_.end(), static_cast<ptrdiff_t>(added));
        firstPage_ -= added;
    }

    pages_.resize(std::max(pages_.size(), number - firstPage_ + 1));
    return pages_[number - firstPage_];
}

Footprint::Page& Footprint::addPage(uint64_t number) {
    return *(entryFor(number) = std::make_unique<Page>());
}

void Footprint::addAcrossPages(Range range) {
    while (!range.isEmpty()) {
        const uint64_t end = std::min(range.end, (range.begin / kPageBytes + 1) * kPageBytes);
        add({range.begin, end});
        range.begin = end;
    }
}

void Footprint::absorb(Footprint& other) {
    whole_.insert(whole_.end(), other.whole_.begin(), other.whole_.end());

    for (size_t index = 0; index < other.pages_.size(); ++index) {
        std::unique_ptr<Page> theirs = std::move(other.pages_[index]);
        if (theirs == nullptr) {
            continue;
        }

        std::unique_ptr<Page>& ours = entryFor(other.firstPage_ + index);
        for (size_t word = 0; ours != nullptr && word < ours->size(); ++word) {
            (*theirs)[word] |= (*ours)[word];
        }
        ours = std::move(theirs);
    }
}

// It looks only for where runs begin and end, since most words are empty or full.
Ranges Footprint::ranges() const {
    Ranges ranges;

    for (size_t index = 0; index < pages_.size(); ++index) {
        if (pages_[index] == nullptr) {
            continue;
        }

        uint64_t address = (firstPage_ + index) * kPageBytes;
        uint64_t begin = 0;
        uint64_t isInRun = 0;
        for (const uint64_t word : *pages_[index]) {
            for (uint64_t edges = word ^ (word << 1 | isInRun); edges != 0; edges &= edges - 1) {
                const uint64_t edge = address + std::countr_zero(edges);
                if ((word & edges & -edges) != 0) {
                    begin = edge;
                } else {
                    append(ranges, {begin, edge});
                }
            }
            isInRun = word >> 63;
            address += 64;
        }
        if (isInRun != 0) {
            append(ranges, {begin, address});
        }
    }

    if (!whole_.empty()) {
        ranges.insert(ranges.end(), whole_.begin(), whole_.end());
        normalise(ranges);
    }
    return ranges;
}

}  // namespace baton::check
