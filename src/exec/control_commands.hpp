#pragma once

// Commands that steer execution and move no data.

#include <string_view>

#include "exec/command_stream.hpp"
#include "exec/context.hpp"

namespace baton::exec {

// Memory is coherent and images have one layout, so all that is left of a barrier is its order.
struct Barrier {
    static constexpr const char* kName = "vkCmdPipelineBarrier";
    static constexpr Ordering kOrdering = Ordering::Barrier;
    static constexpr Stages kStages = 0;

    Stages before;
    Stages after;

    void run(Context& /*context*/) const {}
};

struct CallSecondary {
    static constexpr const char* kName = "vkCmdExecuteCommands";
    static constexpr Ordering kOrdering = Ordering::Call;
    static constexpr Stages kStages = 0;

    const Command* first;

    void run(Context& /*context*/) const {}
};

struct Label {
    static constexpr const char* kName = "vkCmdBeginDebugUtilsLabelEXT";
    static constexpr Ordering kOrdering = Ordering::Immediate;
    static constexpr Stages kStages = 0;
    static constexpr InPass kInPass = InPass::FollowsDraws;

    enum class Action { Begin, End, Insert };

    Action action;
    std::string_view text;

    void run(Context& context) const {
        if (action == Action::Begin) {
            context.activity().beginLabel(text);
        } else if (action == Action::End) {
            context.activity().endLabel();
        } else {
            context.activity().insertLabel(text);
        }
    }
};

}  // namespace baton::exec
