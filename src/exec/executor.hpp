#pragma once

#include <array>
#include <memory>
#include <optional>

#include "exec/command_stream.hpp"
#include "exec/context.hpp"
#include "exec/shuffle_window.hpp"

namespace baton::exec {

// Runs command streams on the calling thread, in order or shuffled. It stops between commands once
// the device is stopping.
class Executor {
public:
    explicit Executor(Context& context) : context_(context) {}

    void run(const CommandStream& stream);

    // From now until finish(), commands that no barrier orders are held back and run in an order
    // that `seed` decides, across streams too. `swapLimit` is that of ScheduleLimits.
    void startShuffling(uint64_t seed, std::optional<uint64_t> swapLimit);
    void finish();

    // First in a shuffle: `wait` is called before any work in `stages`, but after the work that
    // nothing ties to those, and by runHeld() at the latest.
    void deferWait(Stages stages, FunctionRef<void()> wait);
    void runHeld();

private:
    void walk(const Command* command);
    void hold(const Command& command);
    void holdPlaced(const Command& command, const Placement& placement);
    void holdPass(const Command& pass, const Command* within);
    void add(const Command& command, const Placement& placement);
    void rememberLabels(ShuffleWindow::CommandSet entry);
    void limitSwaps(uint64_t limit);
    void runEntry(const ShuffleWindow::Entry& entry);
    void runWithItsLabels(const ShuffleWindow::Entry& entry);
    void runOne(const Command& command, const Named* commandBuffer);

    Context& context_;
    const CommandStream* stream_ = nullptr;
    bool shuffling_ = false;

    std::optional<uint64_t> swapLimit_;
    std::optional<FunctionRef<void()>> deferredWait_;
    // What the directions so far say of the next command.
    const Command* direction_ = nullptr;
    ShuffleWindow::CommandSet nextFetches_ = 0;
    ShuffleWindow window_;

    // By slot, the labels that were open at each held command. Null until there has been a label.
    using HeldLabels = std::array<ShortText, ShuffleWindow::kCapacity>;
    std::unique_ptr<HeldLabels> heldLabels_;
};

}  // namespace baton::exec
