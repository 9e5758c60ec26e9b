#pragma once

#include <unordered_map>

#include "compiler/analysis/divergence.hpp"

namespace baton::compiler::passes {

// A loop in which each lane reads along a row of its own. If several trips are made at once, their
// loads can be joined, and whole vectors of each row be read and transposed.
struct RowWalk {
    uint32_t tripsAtOnce;
    uint32_t tripsBefore;
    // With those trips made, only the first of each group can take this way out.
    const ir::Node* test;
};

using RowWalks = std::unordered_map<const ir::Node*, RowWalk>;

RowWalks findRowWalks(const ir::Function& function, const analysis::Divergence& facts);

}  // namespace baton::compiler::passes
