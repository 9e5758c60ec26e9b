#pragma once

#include <optional>

#include "compiler/ir/ir.hpp"

namespace baton::compiler::analysis {

// Only invocations whose local index is below `limit`, or at it if inclusive, do anything.
struct IndexGuard {
    const ir::Node* limit;
    bool isInclusive;
};

// Recognises `if (localIndex < limit) { ... }`, the step of every tree reduction.
std::optional<IndexGuard> findIndexGuard(const ir::Node* node, const ir::Function& function);

}  // namespace baton::compiler::analysis
