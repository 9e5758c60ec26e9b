#pragma once

#include <memory>

#include "base/basics.hpp"
#include "base/os/mapping.hpp"
#include "check/host/page_watch.hpp"

namespace baton::check {

// What the program maps in place of an allocation, so that the checker sees each change pass
// between the host and the device. A third copy holds what the program's had when they last agreed,
// and so tells the host's writes from the device's. All ranges are of the device's addresses.
class MappedCopy : Immovable {
public:
    // Null if the system refuses the memory.
    static std::unique_ptr<MappedCopy> of(Range device);

    ~MappedCopy();

    // The program's pointer to the range, which then holds what the device's does.
    void* map(Range range);

    // Passes the host's changes to the device, and says where they were. Unless `isExact`, it
    // passes whole blocks, so the copies must agree elsewhere in the range.
    Ranges takeWrites(Range range, bool isExact);

    // These two leave alone what has never been mapped.
    void deliver(Range range);
    void poison(Range range);

    // Watches these pages and no others, from now. Both ends round outwards.
    void watch(RangeSpan ranges, const PageWatch& pages);

    // The parts of `forbidden` that the host must have read since then. Only a page with nothing
    // else in it that is `bound` can show that.
    Ranges findReads(RangeSpan forbidden, RangeSpan bound, const PageWatch& pages);

    bool isWatched() const { return !watched_.empty(); }

private:
    MappedCopy(Range device, size_t bytes) : device_(device), bytes_(bytes) {}

    size_t offsetOf(uint64_t address) const { return address - device_.begin; }
    void adopt(Range range);
    void takeChangedBytes(Range block, Ranges& changed);

    // Between the device's addresses and the program's pages.
    Ranges pagesOf(RangeSpan ranges) const;
    Ranges bytesOf(RangeSpan pages) const;

    const Range device_;
    const size_t bytes_;

    // The same pages twice, so that the checker's own accesses leave no mark on the program's.
    std::byte* programs_ = nullptr;
    Mapping host_;

    Mapping agreed_;
    Ranges adopted_;

    Ranges watched_;

    // Watched pages whose touch is accounted for.
    Ranges excused_;
};

}  // namespace baton::check
