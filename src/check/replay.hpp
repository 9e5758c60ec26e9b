// Follows one queue's work through the model, in submission order, as the queue runs it.
#pragma once

#include <deque>

#include "check/host/host_rules.hpp"
#include "check/recording.hpp"
#include "check/shader/probe.hpp"
#include "exec/observer.hpp"

namespace baton::check {

class Checker;

// A batch that has been submitted and has not run.
struct Work {
    struct Wait {
        std::shared_ptr<Semaphore> semaphore;
        uint64_t value = 0;
        Stages stages = 0;

        // The signal of a binary semaphore.
        std::shared_ptr<Signal> signal;
    };

    struct Release {
        std::shared_ptr<Payload> payload;
        Stages stages = 0;
        std::shared_ptr<Signal> signal;

        // Of a binary semaphore, the wait that must have come first.
        std::shared_ptr<const Batch> earlierWait;
    };

    std::shared_ptr<Batch> batch;
    std::vector<Wait> waits;
    std::vector<std::shared_ptr<const Recording>> recordings;
    std::vector<SparseBind> binds;
    std::vector<Release> signals;

    // What the host knew when it submitted.
    Clock host;

    std::vector<Reach> reach;
    bool hasShaders = false;

    // It waits for something that the host had yet to do or submit.
    bool mayWaitForHost = false;
};

// All of it needs the checker's lock, but for attend().
class Replay final : public exec::Observer, Immovable {
public:
    Replay(Checker& checker, uint32_t queue, uint32_t threadCount);

    std::deque<Work>& waiting() { return waiting_; }
    uint64_t finishedCount() const { return finishedCount_; }
    const QueueOrder& order() const { return order_; }

    // Everything that has run, as a wait for the idle queue would learn it.
    Clock everything() const { return order_.signal(kEveryStage, finishedCount_); }

    // On the queue's thread, around the first waiting batch.
    void beginBatch();
    void endBatch();
    void run(const Recording& recording, size_t first, size_t end);
    void endCommands();

    void attend(exec::Scratch& scratch, exec::WorkerPool::Task task) override;

    // For the presentation engine's queue, which knows only `awaited`. Gives that and the reads.
    Clock present(Origin origin, std::span<const Touch> reads, const Clock& awaited);

    // For the host's queue. Touches and copies may follow too.
    void beginHostCall(const Place* place);
    void transitionOnHost(const Transition& change);

    // Lets go of the accesses that `isPast` accepts, and of the oldest if there are too many.
    size_t forget(FunctionRef<bool(const Access&)> isPast);

    // For steps. Touches and shading belong to the command that was begun last.
    void beginCommand(const Place* place);
    void touch(const Touch& touch);
    void copy(const Touch& source, const Touch& destination);
    void shade(const Shading& shading);
    void define(const Touch& touch);

    void depend(const Place* place, const Dependencies& dependencies);
    void change(Marker& marker, Stages first, bool sets);

    void beginPass(bool isResuming);
    void beginSubpass(const std::shared_ptr<const Targets>& targets, bool isResuming);
    void draw(Targets::Use use);
    void endPass() { targets_ = nullptr; }

    // While conditional rendering discards draws, dispatches and the clears within a pass.
    bool skipsWork() const { return skipsWork_; }
    void setSkipsWork(bool skips) { skipsWork_ = skips; }

    void beginLabel(const std::string& text);
    void endLabel();

private:
    // replay.cpp
    Work& current() { return waiting_.front(); }

    // replay_accesses.cpp
    AccessPointer makeAccess(const Touch& touch);
    void record(const AccessPointer& access, RangeSpan ranges, const Past& past);
    void recordIn(Allocation& memory, const AccessPointer& access, RangeSpan ranges,
                  const Past& past);
    void perform(const Touch& touch, const AccessPointer& access);
    void checkLayout(const Touch& touch, const char* sayer);
    void checkOwner(const Touch& touch);
    void checkDefined(const Touch& touch);
    void discard(const Resource& resource, RangeSpan ranges, const char* cause);
    void describeUndefined(Wording& wording, const Resource& resource, Range range);

    // replay_barriers.cpp
    Past pastOf(const Dependencies::Entry& entry, bool isAcquire) const;
    void announceToHost(const Dependencies::Entry& entry);
    bool isAcquire(const Transition& transition);
    void transition(const Transition& transition, Stages second, const Past& past);
    void acquire(const Transition& transition);

    // replay_sparse.cpp
    void bind(std::span<const SparseBind> binds);
    void recordSparsely(const Access& access, RangeSpan ranges, const Past& past);

    // replay_shading.cpp
    void useDescriptor(const Track& track);
    void reportFault(const ShaderFault& fault);

    Checker& checker_;
    QueueOrder order_;

    std::deque<Work> waiting_;
    uint64_t finishedCount_ = 0;
    std::deque<AccessPointer> accesses_;

    std::shared_ptr<const Tracked> commandBuffer_;
    std::shared_ptr<const Label> label_;
    size_t labelDepth_ = 0;
    std::shared_ptr<Origin> origin_;

    // Of the latest render pass instance. There are no targets outside one.
    Tick pass_ = 0;
    Tick subpass_ = 0;
    std::shared_ptr<const Targets> targets_;
    Targets::Use drawnTo_;
    bool skipsWork_ = false;

    BufferShadows bufferShadows_;

    // One for each thread that may run the queue's shaders.
    std::vector<std::unique_ptr<Probe>> probes_;
};

}  // namespace baton::check
