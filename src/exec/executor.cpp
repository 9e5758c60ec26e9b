#include "exec/executor.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <functional>
#include <new>
#include <string>
#include <utility>

#include "base/report/channel.hpp"
#include "exec/control_commands.hpp"
#include "exec/description.hpp"

namespace baton::exec {
namespace {

// For the whole process, so that one number names one swap in a program that makes many devices.
constinit std::atomic<uint64_t> swapsMade = 0;

// Leaves most of the window to the commands that a fetch might overtake.
constexpr size_t kMostFetchesPerPass = 16;

// Shows each query of a window the statistics that it would have seen without the shuffle. It runs
// after every counted command that was recorded before it, but later ones may have run too.
class RecordedCounts {
public:
    explicit RecordedCounts(Statistics& live) : live_(live) {}

    void around(const ShuffleWindow::Entry& entry, FunctionRef<void()> run) {
        const Statistics before = live_;

        if (entry.measures) {
            takeOffLaterThan(entry.slot);
            run();
            live_ = before;
            return;
        }

        run();
        std::ranges::transform(live_, before, added_[entry.slot].begin(), std::minus());
        counted_ |= ShuffleWindow::CommandSet{1} << entry.slot;
    }

private:
    void takeOffLaterThan(size_t slot) {
        for (auto rest = counted_ >> slot << slot; rest != 0; rest &= rest - 1) {
            std::ranges::transform(live_, added_[std::countr_zero(rest)], live_.begin(),
                                   std::minus());
        }
    }

    Statistics& live_;
    ShuffleWindow::CommandSet counted_ = 0;
    std::array<Statistics, ShuffleWindow::kCapacity> added_;
};

void announceSwap(const ShuffleWindow::Swap& swap) try {
    const auto& [overtaker, overtaken] = swap;
    std::string text = describeCommand(*overtaker.stream, *overtaker.command) + " ran before ";

    if (overtaken.command == nullptr) {
        text += "its submission's wait for a semaphore, whose stage mask does not cover it";
    } else {
        text +=
            describeCommand(*overtaken.stream, *overtaken.command) + ", and nothing orders them";
    }
    report::announce(report::Kind::Departure, text);
} catch (const std::bad_alloc&) {
    report::announce(report::Kind::Departure, "two commands ran in the other order");
}

}  // namespace

void Executor::run(const CommandStream& stream) {
    stream_ = &stream;
    walk(stream.first());
}

void Executor::startShuffling(uint64_t seed, std::optional<uint64_t> swapLimit) {
    shuffling_ = true;
    swapLimit_ = swapLimit;
    window_.reseed(seed);
}

void Executor::finish() {
    if (shuffling_) {
        runHeld();
        shuffling_ = false;
    }
}

void Executor::deferWait(Stages stages, FunctionRef<void()> wait) {
    deferredWait_.emplace(wait);
    window_.add({nullptr, nullptr}, {.worksIn = stage::kOther, .precedes = stages});
}

void Executor::walk(const Command* command) {
    const Named* commandBuffer = &stream_->owner();

    while (command != nullptr && !context_.isStopping()) {
        // Read first: once a last command has set an event, the program may free the stream.
        const Command* next = command->next;

        if (command->type->ordering == Ordering::Call) {
            walk(bodyOf<CallSecondary>(*command).first);
        } else if (shuffling_) {
            hold(*command);
        } else {
            runOne(*command, commandBuffer);
        }
        command = next;
    }
}

void Executor::hold(const Command& command) {
    const CommandType* type = command.type;
    const Command* direction = std::exchange(direction_, nullptr);

    if (type == &kCommandType<PlaceNext> || type == &kCommandType<LookIntoNext>) {
        direction_ = &command;
    } else if (direction != nullptr && direction->type == &kCommandType<PlaceNext>) {
        holdPlaced(command, bodyOf<PlaceNext>(*direction).placement);
    } else if (direction != nullptr) {
        holdPass(command, *bodyOf<LookIntoNext>(*direction).first);
    } else if (type->ordering == Ordering::ByStage || type == &kCommandType<FetchArguments>) {
        add(command, {.worksIn = type->stages});
    } else if (type->ordering == Ordering::Barrier) {
        const auto& barrier = bodyOf<Barrier>(command);
        window_.addBarrier(barrier.before, barrier.after);
    } else {
        if (type->ordering == Ordering::Strict) {
            runHeld();
        }
        runOne(command, &stream_->owner());
    }
}

// A wait that may block runs while its labels are still open, for the hang report to name.
void Executor::holdPlaced(const Command& command, const Placement& placement) {
    const bool mayBlock = window_.mayBlock(placement);

    add(command, placement);
    if (mayBlock) {
        runHeld();
    }
}

// A pass moves as a whole, so it takes on what the commands within it need.
void Executor::holdPass(const Command& pass, const Command* within) {
    Placement placement{.worksIn = pass.type->stages & ~stage::kIndirect};
    size_t fetchesLeft = kMostFetchesPerPass;

    visitCommands(within, [&](const Command& command) {
        const CommandType* type = command.type;

        placement.worksIn |= type == &kCommandType<FetchArguments> ? stage::kIndirect : 0;
        if (type == &kCommandType<FetchArguments> && fetchesLeft > 0) {
            --fetchesLeft;
            add(command, {.worksIn = type->stages});
        } else if (type->ordering == Ordering::Strict && type->inPass == InPass::FollowsDraws) {
            placement.subject = &kQuerySubject;
        } else if (type->ordering == Ordering::Strict) {
            placement.follows = placement.precedes = stage::kAll;
        }

        // What comes after a barrier or an event may depend on what the pass itself has written.
        fetchesLeft = type->inPass == InPass::Flushes ? 0 : fetchesLeft;
        return true;
    });
    add(pass, placement);
}

void Executor::add(const Command& command, const Placement& placement) {
    if (window_.isFull()) {
        runHeld();
    }

    const bool fetches = command.type == &kCommandType<FetchArguments>;
    const bool takesFetches = !fetches && (placement.worksIn & stage::kIndirect) != 0;
    const ShuffleWindow::CommandSet entry = window_.add(
        {&command, stream_, takesFetches ? std::exchange(nextFetches_, 0) : 0}, placement);

    nextFetches_ |= fetches ? entry : 0;
    rememberLabels(entry);
}

// Without the memory, a hang report names the labels that are open when the command runs.
void Executor::rememberLabels(ShuffleWindow::CommandSet entry) {
    if (heldLabels_ == nullptr && context_.activity().hasOpenLabels()) {
        heldLabels_.reset(new (std::nothrow) HeldLabels);
    }
    if (heldLabels_ != nullptr) {
        (*heldLabels_)[std::countr_zero(entry)] = context_.activity().openLabels();
    }
}

// A command that is parted from its fetches here reads its arguments itself, which is as legal.
void Executor::runHeld() {
    if (swapLimit_ && !context_.isStopping()) {
        limitSwaps(*swapLimit_);
    }

    RecordedCounts counts(context_.statistics());
    window_.drain(
        [&](ShuffleWindow::Entry entry) { counts.around(entry, [&] { runEntry(entry); }); });
    nextFetches_ = 0;
}

void Executor::limitSwaps(uint64_t limit) {
    const uint64_t allowed = limit - std::min(limit, swapsMade.load());
    uint64_t left = allowed;

    window_.shuffle();
    if (const std::optional<ShuffleWindow::Swap> last = window_.limitSwaps(left)) {
        announceSwap(*last);
    }
    swapsMade += allowed - left;
}

void Executor::runEntry(const ShuffleWindow::Entry& entry) {
    FetchedArguments& fetched = context_.fetchedArguments();

    if (entry.command == nullptr) {
        (*std::exchange(deferredWait_, std::nullopt))();
    } else if (context_.isStopping()) {
        return;
    } else if (entry.command->type == &kCommandType<FetchArguments>) {
        fetched.fetch(entry.slot, bodyOf<FetchArguments>(*entry.command).arguments);
    } else {
        fetched.select(entry.helpers);
        runWithItsLabels(entry);
        fetched.select(0);
    }
}

// Showing labels takes a lock, which a queue that has never had one is spared.
void Executor::runWithItsLabels(const ShuffleWindow::Entry& entry) {
    if (heldLabels_ == nullptr) {
        runOne(*entry.command, &entry.stream->owner());
        return;
    }

    context_.activity().showLabels(&(*heldLabels_)[entry.slot]);
    runOne(*entry.command, &entry.stream->owner());
    context_.activity().showLabels(nullptr);
}

void Executor::runOne(const Command& command, const Named* commandBuffer) {
    if (!context_.isStopping()) {
        context_.activity().enterCommandBuffer(commandBuffer);
        command.type->run(command, context_);
        context_.noteCommandFinished();
    }
}

}  // namespace baton::exec
