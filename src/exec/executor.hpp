#pragma once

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
    // that `seed` decides, across streams too.
    void startShuffling(uint64_t seed);
    void finish();

private:
    void walk(const Command* command);
    void hold(const Command& command);
    void runHeld();
    void runOne(const Command& command, const Named* commandBuffer);

    Context& context_;
    const Named* commandBuffer_ = nullptr;
    bool shuffling_ = false;
    ShuffleWindow window_;
};

}  // namespace baton::exec
