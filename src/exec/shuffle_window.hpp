#pragma once

#include <array>
#include <cstdint>

#include "base/basics.hpp"
#include "base/function_ref.hpp"
#include "exec/command_stream.hpp"

namespace baton::exec {

// Holds up to 64 commands with the execution dependencies between them, and gives them back in a
// seeded order that keeps those dependencies and no others. Sets of commands are bit masks.
class ShuffleWindow {
public:
    struct Entry {
        const Command* command;
        const Named* commandBuffer;
    };

    void reseed(uint64_t seed) { random_ = Random(seed); }
    bool isFull() const { return count_ == entries_.size(); }

    void add(Entry entry);
    void addBarrier(Stages before, Stages after);

    // Leaves the window empty.
    void drain(FunctionRef<void(Entry)> run);

private:
    using CommandSet = uint64_t;
    using SetPerStage = std::array<CommandSet, stage::kCount>;

    static CommandSet unionOver(const SetPerStage& sets, Stages stages);
    static void addTo(SetPerStage& sets, Stages stages, CommandSet commands);
    size_t pickReady(CommandSet done);

    Random random_{0};
    size_t count_ = 0;
    std::array<Entry, 64> entries_{};
    std::array<CommandSet, 64> prerequisites_{};
    // The commands that work in each stage, and those that later work in it must follow.
    SetPerStage commandsIn_{};
    SetPerStage mustPrecede_{};
};

}  // namespace baton::exec
