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

    // A lost device may have stopped between taking a turn and delivering its frame.
    const sync::Point turnEnded = parts_.surface.endOfTurn(lastTakenTurn_);
    turnEnded.counter->signal(turnEnded.value);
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
    for (uint64_t number = 1;; ++number) {
        sync::waitUntil({&delivered_, number}, sync::kNoInterrupt, spin_);
        if (!hasArrived(number)) {
            return;
        }

        const sync::Point turnEnded = parts_.surface.endOfTurn(frameAt(number).turn);
        sync::sleepUntil({turnEnded.counter, turnEnded.value - 1}, {&delivered_, kClosing});
        process(number);

        turnEnded.counter->signal(turnEnded.value);
        finished_.signal(number);
    }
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

    if (mode == VK_PRESENT_MODE_MAILBOX_KHR) {
        sync::sleepUntil({&delivered_, number + 1}, sync::kNoInterrupt, dueNs);

        if (!isStarved() && hasArrived(number + 1) && !frameAt(number + 1).isRejected &&
            !waitsItsTurn(frameAt(number + 1).mode)) {
            return false;
        }
    }

    if (dueNs != 0) {
        sync::sleepUntil({&delivered_, kClosing}, sync::kNoInterrupt, dueNs);
    }
    return true;
}

// A program that always has a newer frame ready would otherwise never see one.
bool Display::isStarved() const {
    constexpr uint64_t kLongestGapNs = 100 * kNsPerMs;

    return monotonicNs() - std::max(shownNs_, startedNs_) >
           std::max(2 * parts_.refreshNs, kLongestGapNs);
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
