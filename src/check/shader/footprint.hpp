#pragma once

#include <array>
#include <memory>
#include <vector>

#include "check/model/ranges.hpp"

namespace baton::check {

// The addresses that a thread has touched: a bitmap whose pages are made on demand, so that its
// cost follows the bytes and not the accesses. They must be near each other, as in one resource.
class Footprint {
public:
    // It must not be empty.
    void add(Range range) {
        if ((range.begin ^ (range.end - 1)) >= kPageBytes) [[unlikely]] {
            return addAcrossPages(range);
        }

        const uint64_t last = range.end - 1;
        Page& page = pageAt(range.begin / kPageBytes);
        size_t index = range.begin % kPageBytes / 64;
        uint64_t bits = ~uint64_t{0} << range.begin % 64;
        for (; index != last % kPageBytes / 64; ++index) {
            page[index] |= bits;
            bits = ~uint64_t{0};
        }
        page[index] |= bits & ~uint64_t{0} >> (63 - last % 64);
    }

    // For a large range that is seldom added twice.
    void addWhole(Range range) { whole_.push_back(range); }

    // Leaves the other without its pages.
    void absorb(Footprint& other);

    Ranges ranges() const;

private:
    static constexpr uint64_t kPageBytes = 4096;
    using Page = std::array<uint64_t, kPageBytes / 64>;

    Page& pageAt(uint64_t number) {
        const uint64_t index = number - firstPage_;
        if (index >= pages_.size() || pages_[index] == nullptr) [[unlikely]] {
            return addPage(number);
        }
        return *pages_[index];
    }

    std::unique_ptr<Page>& entryFor(uint64_t number);
    Page& addPage(uint64_t number);
    void addAcrossPages(Range range);

    uint64_t firstPage_ = 0;
    std::vector<std::unique_ptr<Page>> pages_;
    Ranges whole_;
};

}  // namespace baton::check
