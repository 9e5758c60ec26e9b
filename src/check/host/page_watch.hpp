#pragma once

#include "base/os/file_descriptor.hpp"
#include "check/model/ranges.hpp"

namespace baton::check {

// Finds out which pages of a shared mapping the program has touched, with no signal handler. It
// takes the pages out of the page table, which changes nothing that the program can see, and later
// asks the kernel which are back.
class PageWatch {
public:
    // A fault may bring back this much on either side, but only of watched pages.
    static constexpr uint64_t kFaultAroundBytes = uint64_t{64} << 10;

    PageWatch();

    // False where /proc is missing, or the kernel behaves otherwise.
    bool works() const { return pageMap_.isOpen(); }

    // Each takes whole pages. False if they cannot be watched.
    static bool start(Range pages);
    static void stop(Range pages);

    Ranges touched(RangeSpan pages) const;

private:
    bool passesTrial() const;

    FileDescriptor pageMap_;
};

}  // namespace baton::check
