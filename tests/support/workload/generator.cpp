#include <algorithm>
#include <random>

#include "support/workload/program.hpp"

namespace baton::test::workload {
namespace {

// For each thread, one more than the index of the last of its steps that is meant.
using Clock = std::vector<uint32_t>;

void merge(Clock& into, const Clock& other) {
    for (size_t thread = 0; thread < into.size(); ++thread) {
        into[thread] = std::max(into[thread], other[thread]);
    }
}

bool covers(const Clock& clock, const Clock& other) {
    return std::ranges::equal(clock, other, std::greater_equal());
}

bool includes(const std::vector<uint32_t>& items, uint32_t item) {
    return std::ranges::find(items, item) != items.end();
}

class Generator {
public:
    Generator(const Shape& shape, uint64_t seed)
        : shape_(shape),
          random_(seed),
          slots_(shape.slotCount),
          lastSignaller_(shape.timelineCount),
          issued_(shape.threadCount, Clock(shape.threadCount)),
          queueNeeds_(shape.queueCount, Clock(shape.threadCount)) {}

    Program generate() {
        // Values start just below the places where a narrower comparison would go wrong.
        const uint64_t starts[] = {0, (1ULL << 31) - 5, (1ULL << 32) - 5, (1ULL << 63) - 5};
        for (uint32_t i = 0; i < shape_.timelineCount; ++i) {
            program_.initialValues.push_back(starts[below(std::size(starts))]);
        }
        program_.finalValues = program_.initialValues;
        program_.finalSlots.resize(shape_.slotCount);

        const uint32_t lossIndex = shape_.losesDevice ? below(shape_.stepCount) : UINT32_MAX;
        for (index_ = 0; index_ < shape_.stepCount; ++index_) {
            addStep(index_ == lossIndex);
        }

        program_.shape = shape_;
        return std::move(program_);
    }

private:
    struct Slot {
        std::optional<uint32_t> writer;
        std::vector<uint32_t> readers;
    };

    uint32_t below(uint32_t limit) { return static_cast<uint32_t>(random_() % limit); }
    bool oneIn(uint32_t count) { return below(count) == 0; }
    Step& step() { return program_.steps.back(); }

    void addStep(bool losesDevice) {
        conflicts_.clear();
        if (losesDevice) {
            program_.steps.push_back({Step::Kind::kLoss, below(shape_.threadCount)});
            needs_.emplace_back();
        } else if (oneIn(3)) {
            addHostStep();
        } else {
            addBatch();
        }
    }

    void addHostStep() {
        program_.steps.push_back({Step::Kind::kHost, below(shape_.threadCount)});
        step().waitStyle = oneIn(8)   ? WaitStyle::kPoll
                           : oneIn(3) ? WaitStyle::kAny
                                      : WaitStyle::kAll;

        for (uint32_t count = 1 + below(3); count > 0; --count) {
            const uint32_t slot = below(shape_.slotCount);
            step().accesses.push_back({Access::Kind::kCheck, slot, 0, read(slot)});
            if (oneIn(3)) {
                step().accesses.push_back({Access::Kind::kFill, slot, 0, write(slot, fresh())});
            }
        }
        chooseSignal();

        Clock& issued = issued_[step().thread];
        issued[step().thread] = index_ + 1;
        for (const uint32_t earlier : conflicts_) {
            waitOnHostFor(earlier);
        }
        for (const uint32_t earlier : conflicts_) {
            merge(issued, needs_[earlier]);
        }
        needs_.push_back(issued);
    }

    void waitOnHostFor(uint32_t earlier) {
        Step& producer = program_.steps[earlier];
        const bool isOwn = producer.thread == step().thread;
        if (producer.kind == Step::Kind::kHost && isOwn) {
            return;
        }

        // A fence belongs to the submitting thread until vkQueueSubmit has returned.
        const bool isOwnBatch = producer.kind == Step::Kind::kBatch && isOwn;
        if (isOwnBatch && oneIn(6)) {
            step().idleQueues.push_back(producer.queue);
        } else if (isOwnBatch && !oneIn(3)) {
            if (!producer.fence) {
                producer.fence = program_.fenceCount++;
            }
            step().fenceWaits.push_back(*producer.fence);
        } else {
            step().timelineWaits.push_back(producer.signal);
        }
        step().impliedValues.push_back(producer.signal);
    }

    void addBatch() {
        lastQueue_ = oneIn(3) ? lastQueue_ : below(shape_.queueCount);
        program_.steps.push_back({Step::Kind::kBatch, lastQueue_ % shape_.threadCount});
        step().queue = lastQueue_;
        step().usesSubmit2 = oneIn(2);

        unordered_.clear();
        for (uint32_t count = below(5); count > 0; --count) {
            addCommand();
        }
        chooseSignal();

        Clock& issued = issued_[step().thread];
        issued[step().thread] = index_ + 1;
        Clock& needs = queueNeeds_[step().queue];
        merge(needs, issued);
        for (const uint32_t earlier : conflicts_) {
            waitOnQueueFor(earlier);
            merge(needs, needs_[earlier]);
        }
        needs_.push_back(needs);
    }

    void addCommand() {
        const uint32_t slot = below(shape_.slotCount);
        const uint32_t source = below(shape_.slotCount);
        const bool copies = source != slot && !oneIn(3);

        // Only where one is needed, which leaves a schedule free to reorder the rest.
        if (includes(unordered_, slot) || (copies && includes(unordered_, source))) {
            step().accesses.push_back({Access::Kind::kBarrier});
            unordered_.clear();
        }
        unordered_.push_back(slot);

        if (copies) {
            unordered_.push_back(source);
            step().accesses.push_back(
                {Access::Kind::kCopy, slot, source, write(slot, read(source))});
        } else {
            const Access::Kind kind = oneIn(2) ? Access::Kind::kFill : Access::Kind::kUpdate;
            step().accesses.push_back({kind, slot, 0, write(slot, fresh())});
        }
    }

    void waitOnQueueFor(uint32_t earlier) {
        Step& producer = program_.steps[earlier];
        const bool isOwn = producer.thread == step().thread;
        if (producer.kind == Step::Kind::kHost && isOwn) {
            return;
        }

        // A binary semaphore's signal, and all that it depends on, must already be submitted.
        const bool isOwnBatch = producer.kind == Step::Kind::kBatch && isOwn;
        if (isOwnBatch && producer.queue == step().queue && oneIn(2)) {
            step().accesses.insert(step().accesses.begin(), {Access::Kind::kBarrier});
        } else if (isOwnBatch && covers(issued_[step().thread], needs_[earlier]) && !oneIn(4)) {
            producer.binarySignals.push_back(program_.binaryCount);
            step().binaryWaits.push_back(program_.binaryCount++);
        } else {
            step().timelineWaits.push_back(producer.signal);
        }
    }

    // The signals of a timeline must rise, so each conflicts with the one before it.
    void chooseSignal() {
        const uint32_t timeline = below(shape_.timelineCount);
        conflictWith(lastSignaller_[timeline]);
        lastSignaller_[timeline] = index_;

        program_.finalValues[timeline] += oneIn(8) ? 1ULL << 32 : 1 + below(3);
        step().signal = {timeline, program_.finalValues[timeline]};
    }

    uint32_t fresh() { return static_cast<uint32_t>(random_()); }

    uint32_t read(uint32_t slot) {
        conflictWith(slots_[slot].writer);
        slots_[slot].readers.push_back(index_);
        return program_.finalSlots[slot];
    }

    uint32_t write(uint32_t slot, uint32_t value) {
        conflictWith(slots_[slot].writer);
        for (const uint32_t reader : slots_[slot].readers) {
            conflictWith(reader);
        }

        slots_[slot] = {.writer = index_};
        program_.finalSlots[slot] = value;
        return value;
    }

    void conflictWith(std::optional<uint32_t> earlier) {
        if (earlier && *earlier != index_ && !includes(conflicts_, *earlier)) {
            conflicts_.push_back(*earlier);
        }
    }

    Shape shape_;
    std::mt19937_64 random_;
    Program program_;
    std::vector<Slot> slots_;
    std::vector<std::optional<uint32_t>> lastSignaller_;

    // By thread, the steps that it knows to have been issued.
    std::vector<Clock> issued_;

    // By step, and by queue for its last batch, the steps to be issued before it can finish.
    std::vector<Clock> needs_;
    std::vector<Clock> queueNeeds_;

    // About the step being added: its index, the earlier steps that it must follow, and the slots
    // that it has used since its last barrier.
    uint32_t index_ = 0;
    std::vector<uint32_t> conflicts_;
    std::vector<uint32_t> unordered_;
    uint32_t lastQueue_ = 0;
};

}  // namespace

Program generate(const Shape& shape, uint64_t seed) {
    return Generator(shape, seed).generate();
}

}  // namespace baton::test::workload
