#pragma once

#include <atomic>

#include "base/clock.hpp"
#include "base/os/thread.hpp"
#include "present/frame_saver.hpp"
#include "present/surface.hpp"
#include "queue/engine.hpp"

namespace baton::present {

// One present of one swapchain. They are numbered from 1.
struct Frame {
    uint32_t image;
    VkPresentModeKHR mode;
    // What differs from the frame before.
    VkRect2D damage;
    // Zero for none.
    uint64_t presentId;
    uint64_t fileNumber = 0;
    // Its present failed. It waits for its semaphores and gives its image back, but is never shown.
    bool isRejected = false;
    uint64_t turn = 0;
};

class DisplayListener {
public:
    // Both on the display's thread.
    virtual void onShown(uint64_t presentId) = 0;
    virtual void onFailure(VkResult result) = 0;

protected:
    ~DisplayListener() = default;
};

struct DisplayParts {
    queue::Engine& engine;
    Surface& surface;
    Canvas& canvas;
    FrameSaver& saver;
    DisplayListener& listener;
    const Named& owner;
    // Between vertical blanks, or zero if there are none.
    uint64_t refreshNs;
};

// The thread that takes one swapchain's frames to the window, once they are past their semaphores.
// It waits for nothing that the program has to do, so the schedules need not know about it.
class Display : public ListLink<Display>, Immovable {
public:
    // At most `capacity` frames may be delivered and not finished. Throws Error.
    Display(const Allocator& allocator, const DisplayParts& parts, size_t capacity);
    ~Display();

    // Frames come in order. The caller then raises delivered() to the number.
    void deliver(uint64_t number, const Frame& frame);
    sync::Counter& delivered() { return delivered_; }

    // Counts the frames that have been shown, replaced or rejected.
    sync::Counter& finished() { return finished_; }

    // Shows what has been delivered, without pacing, and ends the thread. Nothing may be delivered
    // from now on.
    void close();

private:
    static constexpr uint64_t kClosing = UINT64_MAX;

    Frame& frameAt(uint64_t number) { return frames_[number % frames_.size()]; }
    bool hasArrived(uint64_t number) const;

    void run();
    bool awaitFrame(uint64_t number);
    sync::Point awaitTurn(uint64_t turn);
    void process(uint64_t number);
    bool awaitBlank(uint64_t number);
    bool awaitReplacement(uint64_t number, uint64_t dueNs);
    uint64_t dueTimeNs(VkPresentModeKHR mode) const;
    void show(const Frame& frame);
    void trace(std::optional<TraceSlice>& slice, std::string_view name, const Frame& frame);

    const DisplayParts parts_;
    Vector<Frame> frames_;
    sync::Counter delivered_;
    sync::Counter finished_;
    // Stored before delivered_ is raised to kClosing.
    std::atomic<uint64_t> lastNumber_ = kClosing;
    // The thread reads it only once the device is lost or the display is closing.
    uint64_t lastTakenTurn_ = 0;

    // The thread's own.
    uint64_t shownTurn_ = 0;
    uint64_t shownNs_ = 0;
    // When the waiting mailbox frame, or whichever replaces it, must be shown.
    uint64_t mailboxClosesNs_ = kNever;
    uint64_t latestPresentId_ = 0;
    uint32_t track_ = 0;
    ShortText trackName_;
    sync::SpinPolicy spin_;

    Thread thread_;
};

}  // namespace baton::present
