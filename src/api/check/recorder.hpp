#pragma once

#include <cstring>

#include "api/check/device_checks.hpp"
#include "check/shader/shading.hpp"
#include "raster/geometry/feedback.hpp"

namespace baton::api {

struct PassRecording;

struct CommandBufferRecord : check::Tracked {
    using Tracked::Tracked;

    struct BindPoint {
        check::Shading shading;
        std::shared_ptr<check::DescriptorSet> pushed;
    };

    // What lasts only while it records.
    struct State {
        BindPoint compute;
        BindPoint graphics;
        std::shared_ptr<check::Resource> indexBuffer;
        std::map<uint32_t, std::shared_ptr<check::Resource>> vertexBuffers;
        std::array<std::shared_ptr<check::Resource>, shader::kMaxFeedbackBuffers> feedbackBuffers;
        const raster::FeedbackBuffers* feedbackStart = nullptr;
        std::shared_ptr<PassRecording> pass;

        // The steps that a command of the stream replays already.
        size_t flushedSteps = 0;
    };

    void letGo() override {
        recording = nullptr;
        state = {};
    }

    std::shared_ptr<check::Recording> recording;
    State state;
};

// Describes one command to the checker.
class Recorder : public CheckedCall {
public:
    Recorder(VkCommandBuffer commandBuffer, const char* name);

    CommandBuffer& commandBuffer() { return commandBuffer_; }
    check::Recording& recording() { return *record_->recording; }
    CommandBufferRecord::State& state() { return record_->state; }

    CommandBufferRecord::BindPoint& at(VkPipelineBindPoint point) {
        return point == VK_PIPELINE_BIND_POINT_GRAPHICS ? state().graphics : state().compute;
    }

    Bindings& bindings(VkPipelineBindPoint point);

    // Each notes that the command uses the object, and gives its record.
    template <typename Record = check::Tracked, typename Handle>
    std::shared_ptr<Record> use(Handle handle) {
        std::shared_ptr<Record> record = track<Record>(handle);
        recording().use(record, place());
        return record;
    }

    template <typename Handle>
    std::shared_ptr<check::Resource> resource(Handle handle) {
        return use<check::Resource>(handle);
    }

    // Notes that the command may touch those bytes, as one who maps them must know beforehand.
    void reach(const std::shared_ptr<check::Resource>& resource, check::RangeSpan ranges,
               bool writes);

    check::Touch read(const std::shared_ptr<check::Resource>& resource, check::Ranges ranges,
                      check::Stages stages, VkAccessFlags2 access);
    check::Touch write(const std::shared_ptr<check::Resource>& resource, check::Ranges ranges,
                       check::Stages stages, VkAccessFlags2 access);

    check::Touch readParameters(VkBuffer handle, VkDeviceSize offset, VkDeviceSize size);

    void step(std::function<void(check::Replay&)> work) {
        recording().steps.push_back(std::move(work));
    }

    // A step that is a command of its own.
    template <typename Work>
    void command(Work work) {
        step([place = place(), work = std::move(work)](check::Replay& replay) {
            replay.beginCommand(place);
            work(replay);
        });
    }

    // The same, for one that conditional rendering may discard.
    template <typename Work>
    void conditionalCommand(Work work) {
        command([work = std::move(work)](check::Replay& replay) {
            if (!replay.skipsWork()) {
                work(replay);
            }
        });
    }

    // Has the queue replay the steps so far before it runs the next real command. Within a render
    // pass instance they wait for its end, since it runs as a whole.
    void flush();

    // Tells the next dispatch or draw what its shaders are known by.
    std::shared_ptr<const check::Shading> prepareShading(VkPipelineBindPoint point);

private:
    CommandBuffer& commandBuffer_;
    std::shared_ptr<CommandBufferRecord> record_;
};

// Each reports the members that pending work uses.
void removeMembers(CheckedCall& call, check::Pool& pool, std::span<const Named* const> members);
void removeAllMembers(CheckedCall& call, check::Pool& pool);

// What the device has there now.
template <typename Value>
Value valueIn(check::Range range) {
    Value value{};
    std::memcpy(&value, reinterpret_cast<const void*>(range.begin),
                std::min(range.size(), sizeof(value)));
    return value;
}

inline check::Ranges rangesOf(check::Range range) {
    return range.isEmpty() ? check::Ranges() : check::Ranges{range};
}

}  // namespace baton::api
