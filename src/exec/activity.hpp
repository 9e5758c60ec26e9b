#pragma once

#include <array>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "base/text/named.hpp"
#include "base/text/trace_writer.hpp"
#include "sync/counter.hpp"

namespace baton::exec {

// What a queue's worker is in the middle of, kept for hang reports and traces. The worker writes
// it, and any thread may call describe().
class Activity : Immovable {
public:
    struct Description {
        // Empty unless a command that can take long has announced itself.
        std::string command;
        std::string subject;
        std::string commandBuffer;
        // Set if that command is waiting.
        std::optional<sync::CounterKind> awaitedKind;
        // The open command-buffer labels, quoted, outermost first.
        std::string labels;
    };

    // A command that has several pipelines, and can tell any thread which it is busy with.
    class Busy {
    public:
        virtual const Named* busyPipeline() const = 0;

    protected:
        ~Busy() = default;
    };

    // Names a command that can take long, while this object lives. `subject`, such as a pipeline or
    // an event, may be null, and must stay alive as long.
    class Announcement : Immovable {
    public:
        Announcement(Activity& activity, const char* command, const Named* subject,
                     std::optional<sync::CounterKind> awaitedKind = std::nullopt,
                     const Busy* busy = nullptr);
        Announcement(Activity& activity, const char* command, const Named* subject,
                     const Busy& busy)
            : Announcement(activity, command, subject, std::nullopt, &busy) {}
        ~Announcement();

    private:
        friend class Activity;

        Activity& activity_;
        const char* command_;
        const Named* subject_;
        const Named* commandBuffer_;
        std::optional<sync::CounterKind> awaitedKind_;
        const Busy* busy_;
        // A render pass, while a command within it waits.
        const Announcement* outer_;
        std::optional<TraceSlice> slice_;
    };

    void traceTo(TraceWriter& writer, uint32_t track);

    void enterCommandBuffer(const Named* commandBuffer) { commandBuffer_ = commandBuffer; }

    void beginLabel(std::string_view text);
    void endLabel();
    void insertLabel(std::string_view text);

    // Puts a slice in the trace, if there is one, for as long as `slice` lives.
    void traceStep(std::optional<TraceSlice>& slice, const char* name);

    // The open labels as describe() gives them, cut short if need be.
    ShortText openLabels() const;
    bool hasOpenLabels() const { return labelDepth_ != 0; }

    // Until it is called with null, describe() gives these: those of a command that was held back.
    void showLabels(const ShortText* labels);

    // A label may span batches, but slices must nest, so each batch gets its own part.
    void openLabelSlices();
    void closeLabelSlices();

    Description describe() const;

private:
    // Deeper labels are only counted.
    static constexpr size_t kDeepestLabel = 8;

    size_t keptLabels() const { return std::min(labelDepth_, kDeepestLabel); }
    void openLabelSlice(size_t index);

    const Named* commandBuffer_ = nullptr;
    TraceWriter* trace_ = nullptr;
    uint32_t track_ = 0;

    mutable std::mutex mutex_;
    const Announcement* announcement_ = nullptr;
    const ShortText* shownLabels_ = nullptr;
    size_t labelDepth_ = 0;
    std::array<ShortText, kDeepestLabel> labels_;

    std::array<std::optional<TraceSlice>, kDeepestLabel> labelSlices_;
};

}  // namespace baton::exec
