#include "exec/shuffle_window.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <span>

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

// The second term is the specification's dependency chain.
ShuffleWindow::CommandSet ShuffleWindow::earlierWorkIn(Stages stages) const {
    return unionOver(commandsIn_, stages) | unionOver(mustPrecede_, stages) |
           (stages == stage::kAll ? unstaged_ : 0);
}

ShuffleWindow::CommandSet ShuffleWindow::latestWith(const void* subject) const {
    for (size_t i = count_; i > 0 && subject != nullptr; --i) {
        if (subjects_[i - 1] == subject) {
            return CommandSet{1} << (i - 1);
        }
    }
    return 0;
}

bool ShuffleWindow::mayBlock(const Placement& placement) const {
    return placement.role == Placement::Role::Wait &&
           (latestWith(placement.subject) & signals_) == 0;
}

ShuffleWindow::CommandSet ShuffleWindow::add(Entry entry, const Placement& placement) {
    using Role = Placement::Role;
    const CommandSet self = CommandSet{1} << count_;
    const CommandSet previous = latestWith(placement.subject);
    const bool blocks = mayBlock(placement);

    entry.slot = static_cast<uint8_t>(count_);
    entry.measures = placement.role == Role::Measurement;
    entries_[count_] = entry;
    subjects_[count_] = placement.subject;
    prerequisites_[count_] = blocks
                                 ? self - 1
                                 : unionOver(mustPrecede_, placement.worksIn) |
                                       earlierWorkIn(placement.follows) | previous | entry.helpers;
    ++count_;

    if (placement.worksIn == stage::kOther) {
        unstaged_ |= self;
    } else {
        addTo(commandsIn_, placement.worksIn, self);
    }
    addTo(mustPrecede_, placement.precedes, self);
    signals_ |= placement.role == Role::Signal ? self : 0;

    // Nothing is gained by delaying an event, and each delay makes a wrong stage rarer to see.
    prompt_ |= placement.role != Role::Plain && !blocks ? self : 0;
    tardy_ |= entry.command == nullptr ? self : 0;
    return self;
}

void ShuffleWindow::addBarrier(Stages before, Stages after) {
    addTo(mustPrecede_, after, earlierWorkIn(before));
}

size_t ShuffleWindow::pickReady(CommandSet done) {
    CommandSet ready = 0;

    for (size_t i = 0; i < count_; ++i) {
        ready |= (prerequisites_[i] & ~done) == 0 ? CommandSet{1} << i : 0;
    }
    ready &= ~done;

    if ((ready & prompt_) != 0) {
        return std::countr_zero(ready & prompt_);
    }
    if ((ready & ~tardy_) != 0) {
        ready &= ~tardy_;
    }

    for (uint64_t skips = random_.below(std::popcount(ready)); skips > 0; --skips) {
        ready &= ready - 1;
    }
    return std::countr_zero(ready);
}

void ShuffleWindow::shuffle() {
    CommandSet done = 0;

    for (size_t step = 0; step < count_; ++step) {
        order_[step] = static_cast<uint8_t>(pickReady(done));
        done |= CommandSet{1} << order_[step];
    }
    isShuffled_ = true;
}

// Each command in turn moves forward to its place. It was ready there, so it depends on none of
// those that it passes, and every order on the way is legal.
std::optional<ShuffleWindow::Swap> ShuffleWindow::limitSwaps(uint64_t& allowance) {
    const std::array<uint8_t, kCapacity> target = order_;
    const std::span<uint8_t> order(order_.data(), count_);
    std::iota(order.begin(), order.end(), 0);

    for (size_t step = 0; step < count_ && allowance > 0; ++step) {
        size_t place = std::ranges::find(order, target[step]) - order.begin();

        for (; place > step; --place) {
            std::swap(order[place], order[place - 1]);
            if (--allowance == 0) {
                return Swap{entries_[order[place - 1]], entries_[order[place]]};
            }
        }
    }
    return std::nullopt;
}

void ShuffleWindow::drain(FunctionRef<void(Entry)> run) {
    if (!isShuffled_) {
        shuffle();
    }
    for (size_t step = 0; step < count_; ++step) {
        run(entries_[order_[step]]);
    }

    count_ = 0;
    isShuffled_ = false;
    unstaged_ = signals_ = prompt_ = tardy_ = 0;
    commandsIn_ = {};
    mustPrecede_ = {};
}

}  // namespace baton::exec
