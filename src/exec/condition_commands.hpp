#pragma once

#include <cstring>

#include "exec/command_stream.hpp"
#include "exec/context.hpp"

namespace baton::exec {

// Begins or ends conditional rendering. The condition is the queue's state, so nothing moves past
// it.
struct SetCondition {
    static constexpr const char* kName = "vkCmdBeginConditionalRenderingEXT";
    static constexpr Ordering kOrdering = Ordering::Strict;
    static constexpr Stages kStages = stage::kConditionalRendering;
    static constexpr InPass kInPass = InPass::Draws;

    // A 32-bit value. Null ends the condition.
    const std::byte* predicate = nullptr;
    bool isInverted = false;

    void run(Context& context) const {
        uint32_t value = 1;

        if (predicate != nullptr) {
            std::memcpy(&value, predicate, sizeof(value));
        }
        context.setSkipsWork((value == 0) != isInverted);
    }
};

}  // namespace baton::exec
