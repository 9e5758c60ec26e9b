#include "raster/geometry/feedback.hpp"

#include <cstring>

namespace baton::raster {
namespace {

// The captured words of each vertex of each primitive follow it.
struct CapturedBlock : OrderedNode {
    static constexpr uint32_t kMostPrimitives = 64;

    uint32_t stream;
    uint32_t primitiveCount;
    uint32_t cornerCount;
};

// The outputs that one stream captures.
class CapturedSlots {
public:
    CapturedSlots(const Stage& stage, uint32_t stream) {
        const shader::FeedbackLayout& layout = stage.interface.feedback;

        for (uint32_t slot = 0; slot < layout.captures.size(); ++slot) {
            const shader::Capture& captured = layout.captures[slot];

            if (captured.buffer != 0 && layout.streams[captured.buffer - 1] == stream) {
                slots_[count_++] = static_cast<uint16_t>(slot);
                bufferMask_ |= 1U << (captured.buffer - 1);
            }
        }
    }

    std::span<const uint16_t> slots() const { return {slots_.data(), count_}; }
    bool usesBuffer(size_t index) const { return (bufferMask_ >> index & 1) != 0; }

private:
    uint32_t count_ = 0;
    uint32_t bufferMask_ = 0;
    std::array<uint16_t, shader::kSlotPrimitiveId + 1> slots_{};
};

// A primitive is written whole to all its stream's buffers, or to none.
uint32_t primitivesThatFit(const CapturedBlock& block, const CapturedSlots& captured,
                           const shader::FeedbackLayout& layout, const FeedbackBuffers& buffers) {
    uint64_t count = block.primitiveCount;

    for (size_t index = 0; index < buffers.size(); ++index) {
        const FeedbackBuffer& buffer = buffers[index];
        const uint32_t primitiveBytes = block.cornerCount * layout.strideBytes[index];

        if (captured.usesBuffer(index) && primitiveBytes != 0) {
            count = std::min(count,
                             (buffer.sizeBytes - std::min(buffer.offsetBytes, buffer.sizeBytes)) /
                                 primitiveBytes);
        }
    }
    return static_cast<uint32_t>(count);
}

void writeBlock(const CapturedBlock& block, FeedbackBuffers& buffers) {
    const Stage& stage = block.job->plan->program->last();
    const shader::FeedbackLayout& layout = stage.interface.feedback;
    const CapturedSlots captured(stage, block.stream);
    const uint32_t count = primitivesThatFit(block, captured, layout, buffers);
    const auto* words = reinterpret_cast<const uint32_t*>(&block + 1);

    for (uint32_t vertex = 0; vertex < count * block.cornerCount; ++vertex) {
        for (const uint16_t slot : captured.slots()) {
            const shader::Capture& place = layout.captures[slot];
            const FeedbackBuffer& buffer = buffers[place.buffer - 1];

            if (place.offsetBytes + sizeof(uint32_t) <= layout.strideBytes[place.buffer - 1]) {
                std::memcpy(buffer.address + buffer.offsetBytes + place.offsetBytes, words,
                            sizeof(uint32_t));
            }
            ++words;
        }
        for (size_t index = 0; index < buffers.size(); ++index) {
            buffers[index].offsetBytes +=
                captured.usesBuffer(index) ? layout.strideBytes[index] : 0;
        }
    }

    Tally& tally = *block.job->tally;
    tally.counts[kPrimitivesWritten + block.stream].fetch_add(count, std::memory_order_relaxed);
    tally.counts[kPrimitivesNeeded + block.stream].fetch_add(block.primitiveCount,
                                                             std::memory_order_relaxed);
}

}  // namespace

void capture(const Job& job, uint32_t stream, const VertexRecords& vertices,
             const PrimitiveList& primitives, Binner& binner) {
    const Stage& stage = job.plan->program->last();
    const CapturedSlots captured(stage, stream);
    const uint32_t cornerCount = primitives.vertexCount;

    for (uint32_t first = 0; first < primitives.count; first += CapturedBlock::kMostPrimitives) {
        const uint32_t count = std::min(primitives.count - first, CapturedBlock::kMostPrimitives);
        const size_t wordCount = size_t{count} * cornerCount * captured.slots().size();
        auto* block =
            new (binner.memory().allocate(sizeof(CapturedBlock) + wordCount * sizeof(uint32_t)))
                CapturedBlock{{}, stream, count, cornerCount};
        auto* words = reinterpret_cast<uint32_t*>(block + 1);

        for (uint32_t place = 0; place < count * cornerCount; ++place) {
            const uint32_t corner =
                cornerAt(place % cornerCount, cornerCount, job.plan->state->provokesWithLast);
            const uint32_t vertex = primitives.verticesOf(first + place / cornerCount)[corner];

            for (const uint16_t slot : captured.slots()) {
                *words++ = vertices.output(vertex, stage.output(slot));
            }
        }
        binner.addCaptured(*block);
    }
}

void writeCaptured(OrderedList& captured, FeedbackBuffers& buffers) {
    for (const OrderedNode* node = captured.takeInOrder(); node != nullptr; node = node->next) {
        writeBlock(static_cast<const CapturedBlock&>(*node), buffers);
    }
}

}  // namespace baton::raster
