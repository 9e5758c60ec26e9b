#include "raster/renderer.hpp"

#include <bit>

namespace baton::raster {
namespace {

// Costs stop growing here, far above any threshold.
constexpr uint64_t kHugeCount = uint64_t{1} << 24;

const Routines& routinesFor([[maybe_unused]] format::InstructionSet instructions) {
#ifdef __x86_64__
    if (instructions == format::InstructionSet::Avx512) {
        return avx512::kRoutines;
    }
    if (instructions == format::InstructionSet::Avx2) {
        return avx2::kRoutines;
    }
#endif
    return portable::kRoutines;
}

// No more than there are further parts, and none for little work.
uint32_t helpersFor(uint64_t cost, uint64_t parts) {
    const uint64_t worthwhile =
        std::min(cost / kSmallestSharedCost, std::max<uint64_t>(parts, 1) - 1);

    return static_cast<uint32_t>(std::min(worthwhile, kHugeCount));
}

// Deals tiles out in runs, since a core's prefetcher reaches into the rows of the next tile. The
// runs shrink towards the end, so that the threads finish together.
class TileDealer {
public:
    struct Hand {
        uint32_t first;
        uint32_t end;
    };

    TileDealer(uint32_t tileCount, uint32_t threadCount)
        : count_(tileCount), threadCount_(threadCount) {}

    Hand deal() {
        const uint32_t remaining = count_ - std::min(next_.load(std::memory_order_relaxed), count_);
        const uint32_t size =
            std::clamp(remaining / (8 * threadCount_), 1U, kLongestTileRun + count_ / 4096);
        const uint32_t first = next_.fetch_add(size, std::memory_order_relaxed);

        return {first, std::min(first + size, count_)};
    }

private:
    const uint32_t count_;
    const uint32_t threadCount_;
    Atomic<uint32_t> next_{0};
};

}  // namespace

template <typename Action>
void Renderer::unlessStopping(const Action& action) {
    try {
        if (!host_->isStopping()) {
            action();
        }
    } catch (const OutOfPages&) {
        host_->stopForWantOfMemory();
    }
}

void Renderer::begin(Host& host, const Target& target, format::InstructionSet instructions) {
    host_ = &host;
    routines_ = &routinesFor(instructions);
    pass_ = Pass(target);
    ++passNumber_;
    hasStarted_ = pass_.cleared == 0;

    unlessStopping([&] {
        if (threadSlots().size() < host.threadCount()) {
            threadSlots_ = Mapping::anonymous(host.threadCount() * sizeof(ThreadSlot));
        }
        if (threadSlots_.isEmpty()) {
            throw OutOfPages{};
        }
        bins_.reserve(pass_.tileCount());
        forgetJobs();
    });
}

std::span<Renderer::ThreadSlot> Renderer::threadSlots() const {
    return {reinterpret_cast<ThreadSlot*>(threadSlots_.data()),
            threadSlots_.size() / sizeof(ThreadSlot)};
}

const Named* Renderer::busyPipeline() const {
    for (const ThreadSlot& slot : threadSlots()) {
        if (const Named* pipeline = slot.pipeline.load(std::memory_order_relaxed)) {
            return pipeline;
        }
    }
    return nullptr;
}

void Renderer::forgetJobs() {
    jobPages_.takeBackAll();
    jobMemory_ = PageCursor(jobPages_);
    firstJob_ = nullptr;
    jobTail_ = &firstJob_;
    firstTally_ = lastTally_ = &jobMemory_.make<Tally>();
    plan_ = nullptr;
    geometryCost_ = 0;
    geometryPrimitives_ = 0;
    stageScratchBytes_ = 0;
    stagedBytes_ = 0;
}

void Renderer::draw(const DrawInputs& inputs, const DrawRange& range) {
    if (range.count == 0 || range.instanceCount == 0) {
        return;
    }

    unlessStopping([&] {
        const Program& program = *inputs.program;

        if (plan_ == nullptr || plan_->program != &program || plan_->state != inputs.state) {
            plan_ = &Plan::make(pass_, program, *inputs.state, jobMemory_);
            stageScratchBytes_ = std::max(stageScratchBytes_, program.stageScratchBytes());
            stagedBytes_ = std::max(stagedBytes_, GeometryMemory::stagedBytes(program));
        }
        addJobs({.plan = plan_, .inputs = &inputs, .resources = inputs.resources, .range = range});
    });
}

void Renderer::clear(const ClearRegion& region) {
    const Rect rect = pass_.area.within(Rect::of(region.rect.rect));
    const uint32_t firstLayer = region.rect.baseArrayLayer;

    if (!pass_.has(region.attachment) || rect.isEmpty() || firstLayer >= pass_.layerCount) {
        return;
    }

    unlessStopping([&] {
        const format::FormatInfo& format = *pass_.attachment(region.attachment).surface.format;
        const uint32_t layerCount = std::min(region.rect.layerCount, pass_.layerCount - firstLayer);
        auto& clear = jobMemory_.make<ClearJob>();

        clear = {region.attachment, storedClearValue(format, region.value), rect,
                 pass_.target->viewMask != 0 ? 1 : layerCount};
        addJobs({.layer = firstLayer, .clear = &clear});
    });
}

void Renderer::addJobs(const JobRequest& request) {
    if (pass_.target->viewMask == 0) {
        addJob(request);
    }
    for (uint32_t views = pass_.target->viewMask; views != 0; views &= views - 1) {
        JobRequest forView = request;
        forView.layer = std::countr_zero(views);

        if (forView.layer < pass_.layerCount) {
            addJob(forView);
        }
    }

    if (jobPages_.takenBytes() > kMostJobBytes) {
        render(Round::MakeRoom);
    }
}

void Renderer::addJob(const JobRequest& request) {
    Job& job = *new (jobMemory_.allocate(sizeof(Job))) Job{request, lastTally_};

    *jobTail_ = &job;
    jobTail_ = &job.next;

    if (!job.isClear()) {
        const uint64_t indices =
            std::min(uint64_t{job.range.count} * job.range.instanceCount, kHugeCount);

        geometryCost_ += (indices / kMaxLanes + 1) * job.plan->vertexCost;
        geometryPrimitives_ += job.isStaged() ? kHugeCount : indices / 3 + kPieceOverhead;
    }
}

void Renderer::addMark(const void* mark) {
    unlessStopping([&] {
        lastTally_->mark = mark;
        lastTally_->next = &jobMemory_.make<Tally>();
        lastTally_ = lastTally_->next;

        if (firstJob_ == nullptr || jobPages_.takenBytes() > kMostJobBytes) {
            render(Round::MakeRoom);
        }
    });
}

void Renderer::flush() {
    unlessStopping([&] { render(Round::Flush); });
}

void Renderer::end() {
    unlessStopping([&] { render(Round::End); });
}

void Renderer::render(Round round) {
    cutter_.start(firstJob_);

    do {
        const uint64_t cost = fillBins();
        if (host_->isStopping()) {
            return;
        }

        writeCaptured(bins_.captured(), feedback_);
        drawTiles(cutter_.isDone() ? round : Round::MakeRoom, cost);
        binPages_.takeBackAll();
    } while (!cutter_.isDone());

    if (!host_->isStopping()) {
        reportTallies();
        forgetJobs();
    }
}

bool Renderer::areBinsFull() const {
    return binPages_.takenBytes() >=
           std::clamp(host_->threadCount() * kBinBytesPerThread, kLeastBinBytes, kMostBinBytes);
}

// Returns the cost of drawing what it binned.
uint64_t Renderer::fillBins() {
    uint64_t cost = 0;

    while (!cutter_.isDone() && !areBinsFull() && !host_->isStopping()) {
        cost += binChunks();
        cutter_.resume();
    }
    return cost;
}

uint64_t Renderer::binChunks() {
    const uint64_t chunks = divideRoundingUp(geometryPrimitives_, kSmallPiecePrimitives);
    const size_t memoryBytes = sizeof(GeometryMemory) + stagedBytes_;
    Atomic<uint64_t> cost{0};

    const auto work = [&](std::byte* scratch, uint32_t thread) {
        auto& memory = *new (scratch) GeometryMemory;
        Worker worker{pass_, *host_, threadSlots()[thread].pipeline, scratch + memoryBytes};
        Binner binner(pass_, bins_, binPages_);
        Chunk chunk;

        unlessStopping([&] {
            while (!host_->isStopping() && !areBinsFull() && cutter_.take(chunk)) {
                binChunk(worker, memory, binner, chunk);
            }
        });
        cost.fetch_add(binner.cost(), std::memory_order_relaxed);
        worker.pipeline.store(nullptr, std::memory_order_relaxed);
    };

    host_->share(helpersFor(geometryCost_, chunks), memoryBytes + stageScratchBytes_, work);
    return cost.load(std::memory_order_relaxed);
}

void Renderer::binChunk(Worker& worker, GeometryMemory& memory, Binner& binner,
                        const Chunk& chunk) {
    binner.startChunk(chunk.number);

    for (const Piece& piece : std::span(chunk.pieces.data(), chunk.pieceCount)) {
        binner.startJob(*piece.job);
        binPiece(*routines_, worker, memory, binner, piece);
    }
    host_->noteProgress();
}

void Renderer::drawTiles(Round round, uint64_t cost) {
    const bool ends = round == Round::End;
    const bool visitsAll = (round != Round::MakeRoom && !hasStarted_) ||
                           (ends && (pass_.resolved | pass_.poisonedAtEnd) != 0);
    if (!visitsAll && cost == 0) {
        return;
    }

    const OrderedNode* wideBlocks = bins_.wide().takeInOrder();
    const uint32_t tileCount = pass_.tileCount();
    const size_t memoryBytes = tileMemoryBytes(pass_.planeCount);
    TileDealer dealer(tileCount, host_->threadCount());

    const auto work = [&](std::byte* scratch, uint32_t thread) {
        auto& memory = *new (scratch) TileMemory;
        Worker worker{pass_, *host_, threadSlots()[thread].pipeline, scratch + memoryBytes};

        for (TileDealer::Hand hand = dealer.deal(); hand.first < hand.end; hand = dealer.deal()) {
            for (uint32_t tile = hand.first; tile < hand.end; ++tile) {
                if (visitsAll || wideBlocks != nullptr || !bins_.ofTile(tile).blocks.isEmpty()) {
                    drawTile(worker, memory, tile, {.wideBlocks = wideBlocks, .ends = ends});
                }
            }
        }
        worker.pipeline.store(nullptr, std::memory_order_relaxed);
    };

    cost += visitsAll ? uint64_t{tileCount} * pass_.planeCount * kTileCost : 0;
    host_->share(helpersFor(cost, tileCount), memoryBytes + stageScratchBytes_, work);
    hasStarted_ |= visitsAll;
}

void Renderer::drawTile(Worker& worker, TileMemory& memory, uint32_t tile, TileTask task) {
    const uint32_t viewMask = pass_.present != 0 ? pass_.target->viewMask : 0;
    Bin& bin = bins_.ofTile(tile);

    task.left = static_cast<int32_t>((pass_.firstColumn + tile % pass_.columns) << kTileBits);
    task.top =
        static_cast<int32_t>((pass_.firstRow + tile / pass_.columns % pass_.rows) << kTileBits);
    task.layer = tile / pass_.columns / pass_.rows;
    task.blocks = bin.blocks.takeInOrder();
    task.starts = std::exchange(bin.startedPass, passNumber_) != passNumber_;

    if (!host_->isStopping() && (viewMask == 0 || (viewMask >> task.layer & 1) != 0)) {
        routines_->drawTile(worker, memory, task);
        host_->noteProgress();
    }
}

void Renderer::reportTallies() {
    for (const Tally* tally = firstTally_; tally != nullptr; tally = tally->next) {
        Statistics statistics;

        for (size_t index = 0; index < statistics.size(); ++index) {
            statistics[index] = tally->counts[index].load(std::memory_order_relaxed);
        }
        host_->onDrawn(statistics, tally->mark);
    }
}

}  // namespace baton::raster
