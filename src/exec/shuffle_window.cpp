#include "exec/shuffle_window.hpp"

namespace baton::exec {

ShuffleWindow::CommandSet ShuffleWindow::unionOver(const SetPerStage& sets, Stages stages) {
    CommandSet commands = 0;

    for (unsigned bit = 0; bit < stage::kCount; ++bit) {
        commands |= (stages >> bit & 1) != 0 ? sets[bit] : 0;
    }
    return commands;
}

void ShuffleWindow::addTo(SetPerStage& sets, Stages stages, CommandSet commands) {
    for (unsigned bit = 0; bit < stage::kCount; ++bit) {
        sets[bit] |= (stages >> bit & 1) != 0 ? commands : 0;
    }
}

void ShuffleWindow::add(Entry entry) {
    const Stages stages = entry.command->type->stages;

    entries_[count_] = entry;
    prerequisites_[count_] = unionOver(mustPrecede_, stages);
    addTo(commandsIn_, stages, CommandSet{1} << count_);
    ++count_;
}

void ShuffleWindow::addBarrier(Stages before, Stages after) {
    // The second term is the specification's dependency chain.
    const CommandSet earlier = unionOver(commandsIn_, before) | unionOver(mustPrecede_, before);

    addTo(mustPrecede_, after, earlier);
}

size_t ShuffleWindow::pickReady(CommandSet done) {
    std::array<uint8_t, 64> ready{};
    size_t readyCount = 0;

    for (size_t i = 0; i < count_; ++i) {
        if ((done >> i & 1) == 0 && (prerequisites_[i] & ~done) == 0) {
            ready[readyCount++] = static_cast<uint8_t>(i);
        }
    }
    return ready[random_.below(readyCount)];
}

void ShuffleWindow::drain(FunctionRef<void(Entry)> run) {
    CommandSet done = 0;

    for (size_t step = 0; step < count_; ++step) {
        const size_t index = pickReady(done);
        run(entries_[index]);
        done |= CommandSet{1} << index;
    }

    count_ = 0;
    commandsIn_ = {};
    mustPrecede_ = {};
}

}  // namespace baton::exec
