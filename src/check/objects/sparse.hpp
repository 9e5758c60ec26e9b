// What is bound to a sparse resource.
#pragma once

#include <map>
#include <memory>

#include "check/model/ranges.hpp"

namespace baton::check {

struct Allocation;
class Resource;

struct SparseBinding {
    // Null to unbind.
    std::shared_ptr<Allocation> memory;

    // From the resource's addresses to the memory's, modulo 2^64.
    uint64_t shift = 0;

    Range shifted(Range range) const { return {range.begin + shift, range.end + shift}; }
    bool operator==(const SparseBinding&) const = default;
};

struct SparseBind {
    std::shared_ptr<Resource> resource;
    Range range;
    SparseBinding binding;
};

struct SparseState {
    struct Part {
        SparseBinding binding;
        Ranges bytes;
    };

    // The memory that these addresses of the resource are bound to now.
    std::vector<Part> memoryOf(RangeSpan ranges) const;

    // As a bind is submitted.
    void expect(const SparseBind& bind);

    RangeMap<SparseBinding> bindings;

    // All that has been bound or is about to be, which is what a batch may turn out to reach.
    std::map<std::shared_ptr<Allocation>, Ranges> reachable;
};

}  // namespace baton::check
