#include "exec/activity.hpp"

namespace baton::exec {

Activity::Announcement::Announcement(Activity& activity, const char* command, const Named* subject,
                                     std::optional<sync::CounterKind> awaitedKind, const Busy* busy)
    : activity_(activity),
      command_(command),
      subject_(subject),
      commandBuffer_(activity.commandBuffer_),
      awaitedKind_(awaitedKind),
      busy_(busy),
      outer_(activity.announcement_) {
    if (activity_.trace_ != nullptr) {
        const ShortText detail = subject != nullptr ? subject->describe() : ShortText();
        slice_.emplace(*activity_.trace_, activity_.track_, "command", command, detail.view());
    }

    const std::lock_guard lock(activity_.mutex_);
    activity_.announcement_ = this;
}

Activity::Announcement::~Announcement() {
    const std::lock_guard lock(activity_.mutex_);
    activity_.announcement_ = outer_;
}

void Activity::traceTo(TraceWriter& writer, uint32_t track) {
    trace_ = &writer;
    track_ = track;
}

void Activity::beginLabel(std::string_view text) {
    const std::lock_guard lock(mutex_);
    const size_t index = labelDepth_++;

    if (index < kDeepestLabel) {
        labels_[index] = ShortText(text);
        openLabelSlice(index);
    }
}

void Activity::endLabel() {
    const std::lock_guard lock(mutex_);

    if (labelDepth_ == 0) {
        return;
    }

    --labelDepth_;
    if (labelDepth_ < kDeepestLabel) {
        labelSlices_[labelDepth_].reset();
    }
}

void Activity::insertLabel(std::string_view text) {
    if (trace_ != nullptr) {
        trace_->instant(track_, ShortText(text).view());
    }
}

void Activity::traceStep(std::optional<TraceSlice>& slice, const char* name) {
    if (trace_ != nullptr) {
        slice.emplace(*trace_, track_, "step", name);
    }
}

ShortText Activity::openLabels() const {
    ShortText text;

    for (size_t i = 0; i < keptLabels(); ++i) {
        (text << (i == 0 ? "" : " > ")).appendQuoted(labels_[i].view());
    }
    return text;
}

void Activity::showLabels(const ShortText* labels) {
    const std::lock_guard lock(mutex_);
    shownLabels_ = labels;
}

void Activity::openLabelSlice(size_t index) {
    if (trace_ != nullptr) {
        labelSlices_[index].emplace(*trace_, track_, "label", labels_[index].view());
    }
}

void Activity::openLabelSlices() {
    for (size_t i = 0; i < keptLabels(); ++i) {
        openLabelSlice(i);
    }
}

void Activity::closeLabelSlices() {
    for (size_t i = keptLabels(); i > 0; --i) {
        labelSlices_[i - 1].reset();
    }
}

Activity::Description Activity::describe() const {
    const auto nameOf = [](const Named* object) {
        return object != nullptr ? std::string(object->describe().view()) : std::string();
    };

    const std::lock_guard lock(mutex_);
    Description description;

    // The command cannot finish while the lock is held, so the objects that it uses are alive.
    if (announcement_ != nullptr) {
        description.command = announcement_->command_;
        description.subject = nameOf(announcement_->subject_);
        description.commandBuffer = nameOf(announcement_->commandBuffer_);
        description.awaitedKind = announcement_->awaitedKind_;

        const Busy* busy = announcement_->busy_;
        if (const Named* pipeline = busy != nullptr ? busy->busyPipeline() : nullptr) {
            description.subject += (description.subject.empty() ? "" : " and ") + nameOf(pipeline);
        }
    }

    if (shownLabels_ != nullptr) {
        description.labels = shownLabels_->view();
        return description;
    }
    for (size_t i = 0; i < keptLabels(); ++i) {
        description.labels += (i == 0 ? "" : " > ") + quoted(labels_[i].view());
    }
    return description;
}

}  // namespace baton::exec
