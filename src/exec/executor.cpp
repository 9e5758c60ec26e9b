#include "exec/executor.hpp"

#include "exec/control_commands.hpp"

namespace baton::exec {

void Executor::run(const CommandStream& stream) {
    commandBuffer_ = &stream.owner();
    walk(stream.first());
}

void Executor::startShuffling(uint64_t seed) {
    shuffling_ = true;
    window_.reseed(seed);
}

void Executor::finish() {
    if (shuffling_) {
        runHeld();
        shuffling_ = false;
    }
}

void Executor::walk(const Command* command) {
    while (command != nullptr && !context_.isStopping()) {
        // Read first: once a last command has set an event, the program may free the stream.
        const Command* next = command->next;

        if (command->type->ordering == Ordering::Call) {
            walk(bodyOf<CallSecondary>(*command).first);
        } else if (shuffling_) {
            hold(*command);
        } else {
            runOne(*command, commandBuffer_);
        }
        command = next;
    }
}

void Executor::hold(const Command& command) {
    const Ordering ordering = command.type->ordering;

    if (ordering == Ordering::Strict || window_.isFull()) {
        runHeld();
    }

    if (ordering == Ordering::ByStage) {
        window_.add({&command, commandBuffer_});
    } else if (ordering == Ordering::Barrier) {
        const auto& barrier = bodyOf<Barrier>(command);
        window_.addBarrier(barrier.before, barrier.after);
    } else {
        runOne(command, commandBuffer_);
    }
}

void Executor::runHeld() {
    window_.drain(
        [this](ShuffleWindow::Entry entry) { runOne(*entry.command, entry.commandBuffer); });
}

void Executor::runOne(const Command& command, const Named* commandBuffer) {
    if (!context_.isStopping()) {
        context_.activity().enterCommandBuffer(commandBuffer);
        command.type->run(command, context_);
        context_.noteCommandFinished();
    }
}

}  // namespace baton::exec
