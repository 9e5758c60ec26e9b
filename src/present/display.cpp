#include "present/display.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/text/log.hpp"
#include "sync/wait.hpp"

namespace baton::present {
namespace {

bool waitsItsTurn(VkPresentModeKHR mode) {
    return mode == VK_PRESENT_MODE_FIFO_KHR || mode == VK_PRESENT_MODE_FIFO_RELAXED_KHR;
}

}  // namespace

Display::Display(const Allocator& allocator, const DisplayParts& parts, size_t capacity)
    : parts_(parts), frames_(capacity, allocator), spin_(parts.engine.usableCpus()) {
    for (sync::Counter* counter : {&delivered_, &finished_}) {
        counter->notes.owner = &parts.owner;
    }
    delivered_.notes.kind = sync::CounterKind::DeliveredFrames;
    finished_.notes.kind = sync::CounterKind::FinishedFrames;

    if (queue::Tracer* tracer = parts.engine.tracer()) {
        trackName_ = parts.owner.describe();
        track_ = tracer->writer().addTrack(trackName_.view());
    }

    if (!thread_.start<&Display::run>(parts.engine.threads(), *this, "baton-display")) {
        logLine("the system refused a thread for a swapchain");
        throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
    }
}

Display::~Display() {
    close();
    parts_.engine.forget(delivered_);
}

void Display::deliver(uint64_t number, const Frame& frame) {
    frameAt(number) = frame;
    frameAt(number).turn = lastTakenTurn_ = parts_.surface.takeTurn();
}

void Display::close() {
    if (thread_.isStarted()) {
        lastNumber_.store(delivered_.value());
        delivered_.signal(kClosing);
        thread_.join();
    }
}

bool Display::hasArrived(uint64_t number) const {
    return delivered_.hasReached(number) && number <= lastNumber_.load();
}

void Display::run() {
    for (uint64_t number = 1; awaitFrame(number); ++number) {
        const sync::Point turnEnded = awaitTurn(frameAt(number).turn);
        process(number);

        turnEnded.counter->signal(turnEnded.value);
        finished_.signal(number);
    }

    // A lost device may have stopped between taking a turn and delivering its frame, and others
    // wait for that turn to end.
    if (lastTakenTurn_ != 0) {
        const sync::Point turnEnded = awaitTurn(lastTakenTurn_);
        turnEnded.counter->signal(turnEnded.value);
    }

    // If it ended now, ThreadSanitizer would report a leak in a program that exits on the loss.
    sync::sleepUntil({&delivered_, kClosing}, sync::kNoInterrupt);
}

// False if it will never come. Nothing is delivered once the device is lost.
bool Display::awaitFrame(uint64_t number) {
    sync::waitUntil({&delivered_, number}, parts_.engine.lossPoint(), spin_);
    return hasArrived(number);
}

// Gives the point that ends the turn.
sync::Point Display::awaitTurn(uint64_t turn) {
    sync::sleepUntil(parts_.surface.endOfTurn(turn - 1), {&delivered_, kClosing});
    return parts_.surface.endOfTurn(turn);
}

void Display::process(uint64_t number) {
    const Frame& frame = frameAt(number);
    std::optional<TraceSlice> slice;

    if (queue::Tracer* tracer = parts_.engine.tracer()) {
        trace(slice, (ShortText("frame ") << number).view(), frame);
        tracer->noteRelease({&delivered_, number}, track_);
    }
    if (frame.isRejected) {
        return;
    }

    if (frame.fileNumber != 0) {
        parts_.saver.save(frame.fileNumber, parts_.canvas.info().layout,
                          parts_.canvas.pixels(frame.image));
    }

    // A frame that is replaced counts as shown when its successor is.
    latestPresentId_ = std::max(latestPresentId_, frame.presentId);
    if (awaitBlank(number)) {
        show(frame);
    }
}

// False if the next frame has replaced this one.
bool Display::awaitBlank(uint64_t number) {
    const VkPresentModeKHR mode = frameAt(number).mode;
    const uint64_t dueNs = dueTimeNs(mode);

    if (mode == VK_PRESENT_MODE_MAILBOX_KHR && awaitReplacement(number, dueNs)) {
        return false;
    }

    if (dueNs != 0) {
        sync::sleepUntil({&delivered_, kClosing}, sync::kNoInterrupt,
                         std::min(dueNs, mailboxClosesNs_));
    }
    mailboxClosesNs_ = kNever;
    return true;
}

// Frames that replace each other share the first one's blank. Where there are no blanks they still
// have a time limit, or a program that always has a newer frame ready would never see one.
bool Display::awaitReplacement(uint64_t number, uint64_t dueNs) {
    constexpr uint64_t kLongestGapNs = 100 * kNsPerMs;

    mailboxClosesNs_ =
        std::min(mailboxClosesNs_, dueNs != 0 ? dueNs : monotonicNs() + kLongestGapNs);
    sync::sleepUntil({&delivered_, number + 1}, sync::kNoInterrupt,
                     std::min(dueNs, mailboxClosesNs_));

    return monotonicNs() < mailboxClosesNs_ && hasArrived(number + 1) &&
           !frameAt(number + 1).isRejected;
}

// Zero for at once. Every swapchain has its blanks at the same moments, as on one monitor.
uint64_t Display::dueTimeNs(VkPresentModeKHR mode) const {
    const uint64_t periodNs = parts_.refreshNs;
    if (periodNs == 0 || mode == VK_PRESENT_MODE_IMMEDIATE_KHR) {
        return 0;
    }

    const uint64_t lastBlankNs = monotonicNs() / periodNs * periodNs;
    const bool isLate = shownNs_ < lastBlankNs;
    return mode == VK_PRESENT_MODE_FIFO_RELAXED_KHR && isLate ? 0 : lastBlankNs + periodNs;
}

void Display::show(const Frame& frame) {
    std::optional<TraceSlice> slice;
    trace(slice, "show", frame);

    const bool followsShownFrame = shownTurn_ != 0 && frame.turn == shownTurn_ + 1;
    const VkRect2D whole{{0, 0}, parts_.canvas.info().layout.extent};
    shownTurn_ = frame.turn;
    shownNs_ = monotonicNs();

    const VkResult result = parts_.canvas.show(
        frame.image, followsShownFrame ? frame.damage : whole, waitsItsTurn(frame.mode));
    if (result == VK_SUCCESS) {
        parts_.listener.onShown(latestPresentId_);
    } else {
        parts_.listener.onFailure(result);
    }
}

void Display::trace(std::optional<TraceSlice>& slice, std::string_view name, const Frame& frame) {
    queue::Tracer* tracer = parts_.engine.tracer();
    if (tracer == nullptr) {
        return;
    }

    // A program names its swapchain after making it.
    if (const ShortText current = parts_.owner.describe(); current.view() != trackName_.view()) {
        trackName_ = current;
        tracer->writer().nameTrack(track_, trackName_.view());
    }

    ShortText detail("image ");
    detail << frame.image << (frame.isRejected ? ", rejected" : "");
    slice.emplace(tracer->writer(), track_, "present", name, detail.view());
}

}  // namespace baton::present
