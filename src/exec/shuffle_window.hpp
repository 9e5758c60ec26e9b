#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "base/basics.hpp"
#include "base/function_ref.hpp"
#include "exec/command_stream.hpp"
#include "exec/placement.hpp"

namespace baton::exec {

// Holds up to 64 commands with the execution dependencies between them, and gives them back in a
// seeded order that keeps those dependencies and no others. Sets of commands are bit masks.
class ShuffleWindow {
public:
    static constexpr size_t kCapacity = 64;
    using CommandSet = uint64_t;

    struct Entry {
        // Null for the batch's wait for its semaphores, which runs as late as it can.
        const Command* command;
        const CommandStream* stream;
        // Those that it must follow, whatever the stages say.
        CommandSet helpers = 0;
        uint8_t slot = 0;
        bool measures = false;
    };

    // Two neighbours in an order that is reached from that of submission one swap at a time.
    struct Swap {
        Entry overtaker;
        Entry overtaken;
    };

    void reseed(uint64_t seed) { random_ = Random(seed); }
    bool isFull() const { return count_ == kCapacity; }

    // Whether a command with this placement, added now, might block when it runs.
    bool mayBlock(const Placement& placement) const;

    // Returns the set of just the new entry.
    CommandSet add(Entry entry, const Placement& placement);
    CommandSet add(Entry entry) { return add(entry, {.worksIn = entry.command->type->stages}); }
    void addBarrier(Stages before, Stages after);

    // Chooses the order for the next drain.
    void shuffle();

    // Takes that order back to its first `allowance` swaps, and lowers that by as many as are left.
    // Returns the swap that used it up, if one did.
    std::optional<Swap> limitSwaps(uint64_t& allowance);

    // Shuffles if that has not been done, and leaves the window empty.
    void drain(FunctionRef<void(Entry)> run);

private:
    using SetPerStage = std::array<CommandSet, stage::kCount>;

    static CommandSet unionOver(const SetPerStage& sets, Stages stages);
    static void addTo(SetPerStage& sets, Stages stages, CommandSet commands);
    CommandSet earlierWorkIn(Stages stages) const;
    CommandSet latestWith(const void* subject) const;
    size_t pickReady(CommandSet done);

    Random random_{0};
    size_t count_ = 0;
    std::array<Entry, kCapacity> entries_{};
    std::array<const void*, kCapacity> subjects_{};
    std::array<CommandSet, kCapacity> prerequisites_{};
    CommandSet unstaged_ = 0;
    CommandSet signals_ = 0;
    CommandSet prompt_ = 0;
    CommandSet tardy_ = 0;
    // The commands that work in each stage, and those that later work in it must follow.
    SetPerStage commandsIn_{};
    SetPerStage mustPrecede_{};

    bool isShuffled_ = false;
    std::array<uint8_t, kCapacity> order_{};
};

}  // namespace baton::exec
