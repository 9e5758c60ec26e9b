#pragma once

#include <functional>
#include <optional>

#include "compiler/ir/ir.hpp"

namespace baton::compiler::passes {

// The bits of a value from outside a loop, if they are known.
using KnownValues = std::function<std::optional<uint64_t>(const ir::Node* value)>;

struct UnrollPlan {
    uint32_t copies = 0;  // Zero leaves the loop alone.
    uint64_t size = 0;
};

// Plans to unroll a loop completely, if its count is known and the copies are worth their size.
UnrollPlan planUnrolling(const ir::Node* loop, const KnownValues& known, bool isHot);

}  // namespace baton::compiler::passes
