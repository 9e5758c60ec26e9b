// Renders passes: it gathers their draws, bins them on many threads, then draws tiles on many
// threads.
#pragma once

#include "raster/geometry/feedback.hpp"
#include "raster/geometry/front_end.hpp"

namespace baton::raster {

// One thread calls it, in the default floating-point mode. It takes no memory before its first
// pass, and after that keeps what it took. Once the host is stopping, its calls do nothing.
//
// The pixels depend on neither the number of threads nor the instruction set.
class Renderer : Immovable {
public:
    // These stay as they are until end().
    void begin(Host& host, const Target& target, format::InstructionSet instructions);

    void draw(const DrawInputs& inputs, const DrawRange& range);
    void clear(const ClearRegion& region);

    // Passes `mark` to Host::onDrawn once the draws so far have finished.
    void addMark(const void* mark);

    // Finishes the work so far, and leaves its results in the attachments' memory.
    void flush();

    void end();

    // Where captured vertices go. Flush before reading or changing it.
    FeedbackBuffers& feedback() { return feedback_; }

    // A pipeline that some thread is busy with, or null. Any thread may call it during a pass.
    const Named* busyPipeline() const;

private:
    // What a round of tiles does beside drawing.
    enum class Round { MakeRoom, Flush, End };

    struct alignas(kCacheLineBytes) ThreadSlot {
        Atomic<const Named*> pipeline;
    };

    template <typename Action>
    void unlessStopping(const Action& action);

    std::span<ThreadSlot> threadSlots() const;
    void forgetJobs();
    void addJobs(const JobRequest& request);
    void addJob(const JobRequest& request);

    void render(Round round);
    bool areBinsFull() const;
    uint64_t fillBins();
    uint64_t binChunks();
    void binChunk(Worker& worker, GeometryMemory& memory, Binner& binner, const Chunk& chunk);
    void drawTiles(Round round, uint64_t cost);
    void drawTile(Worker& worker, TileMemory& memory, uint32_t tile, TileTask task);
    void reportTallies();

    Host* host_ = nullptr;
    const Routines* routines_ = nullptr;
    Pass pass_;
    uint64_t passNumber_ = 0;
    // Whether every tile has done its load operations.
    bool hasStarted_ = false;

    Pages jobPages_;
    PageCursor jobMemory_{jobPages_};
    Job* firstJob_ = nullptr;
    Job** jobTail_ = &firstJob_;
    Tally* firstTally_ = nullptr;
    Tally* lastTally_ = nullptr;
    const Plan* plan_ = nullptr;
    uint64_t geometryCost_ = 0;
    uint64_t geometryPrimitives_ = 0;
    size_t stageScratchBytes_ = 0;
    size_t stagedBytes_ = 0;
    FeedbackBuffers feedback_;

    Cutter cutter_;
    Pages binPages_;
    Bins bins_;
    Mapping threadSlots_;
};

}  // namespace baton::raster
