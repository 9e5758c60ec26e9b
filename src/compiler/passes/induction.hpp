// Values that grow by the same amount in each trip of a loop.
#pragma once

#include <optional>

#include "compiler/ir/ir.hpp"

namespace baton::compiler::passes {

// Whether a value is made before the loop starts.
bool isInvariant(const ir::Node* value, const ir::Node* loop);

// What each trip adds to a result of the loop, if that is invariant. Otherwise null.
const ir::Node* stepOf(const ir::Node* loop, size_t result);

// Every trip that is followed by another has found `result + lead < limit` in the If `test`.
struct Counter {
    // An upper bound on the trips that are followed by another.
    std::optional<uint64_t> mostRepeats(uint64_t firstBound, uint64_t limitBound) const;

    const ir::Node* test;
    size_t result;
    uint64_t step;
    uint64_t lead;
    const ir::Node* limit;  // Invariant.
    uint64_t largest;       // Past it, the comparison sees the counter wrap.
};

std::optional<Counter> findCounter(const ir::Node* loop);

}  // namespace baton::compiler::passes
