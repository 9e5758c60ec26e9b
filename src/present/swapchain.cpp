#include "present/swapchain.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "present/presenter.hpp"
#include "sync/wait.hpp"

namespace baton::present {
namespace {

uint64_t refreshNsOf(const Presenter& presenter, const Surface& surface) {
    const uint32_t hertz = presenter.options().refreshHz;
    return hertz == 0 || surface.traits().hasCompositor ? 0 : kNsPerSecond / hertz;
}

// One call's timeout, spent over several waits.
class TimeBudget {
public:
    explicit TimeBudget(uint64_t timeoutNs)
        : deadlineNs_(timeoutNs == kNever ? kNever : deadlineAfter(monotonicNs(), timeoutNs)) {}

    uint64_t remainingNs() const {
        return deadlineNs_ == kNever ? kNever : deadlineNs_ - std::min(deadlineNs_, monotonicNs());
    }

private:
    uint64_t deadlineNs_;
};

}  // namespace

VkResult worseOf(VkResult first, VkResult second) {
    constexpr std::array kWorstFirst{VK_ERROR_DEVICE_LOST, VK_ERROR_SURFACE_LOST_KHR,
                                     VK_ERROR_OUT_OF_DATE_KHR, VK_SUBOPTIMAL_KHR, VK_SUCCESS};

    return std::ranges::find(kWorstFirst, second) < std::ranges::find(kWorstFirst, first) ? second
                                                                                          : first;
}

// Runs just before an acquire's signals. The engine's use of the image ends here.
class Swapchain::ReturnJob final : public queue::Job {
public:
    ReturnJob(Swapchain& swapchain, uint32_t image, uint64_t frame, std::optional<size_t> digest)
        : swapchain_(swapchain), image_(image), frame_(frame), digest_(digest) {}

    void run(queue::Batch& /*batch*/) const override {
        const sync::Point finished{&swapchain_.display_.finished(), frame_};

        if (sync::sleepUntil(finished, swapchain_.presenter_.engine().stopPoint()) !=
            sync::WaitResult::Reached) {
            return;
        }
        swapchain_.canvas_->reclaim(image_);

        if (digest_ && *digest_ != swapchain_.digestOf(image_)) {
            ShortText what("image ");
            what << image_ << " of " << swapchain_.describe().view()
                 << " was written before its acquire had signalled";
            swapchain_.presenter_.reportMisuse(
                what, "make the first submit that uses the image wait for the acquire's semaphore");
        }
    }

private:
    Swapchain& swapchain_;
    uint32_t image_;
    uint64_t frame_;
    // Of the pixels when they were handed out, if nothing was then allowed to change them.
    std::optional<size_t> digest_;
};

// An acquire lets a frame for each image be unfinished, and the program may then present them all.
Swapchain::Swapchain(Presenter& presenter, const Allocator& allocator, const Named& owner,
                     Surface& surface, const CanvasInfo& info, VkPresentModeKHR mode)
    : presenter_(presenter),
      owner_(owner),
      surface_(surface),
      canvas_(surface.makeCanvas(allocator, info)),
      images_(info.imageCount, allocator),
      candidates_(info.imageCount, allocator),
      mode_(mode),
      random_(presenter.options().seed),
      display_(allocator,
               {presenter.engine(), surface, *canvas_, presenter.options().saver, *this, owner,
                refreshNsOf(presenter, surface)},
               2 * size_t{info.imageCount}) {
    for (sync::Counter* counter : {&imagesGivenBack_, &deliveredIds_, &shownIds_}) {
        counter->notes.owner = &owner;
    }
    imagesGivenBack_.notes.kind = sync::CounterKind::SpareImages;
    deliveredIds_.notes.kind = sync::CounterKind::PresentId;
    shownIds_.notes.kind = sync::CounterKind::FinishedFrames;

    presenter.add(display_);
    surface.addUser(*this);
}

Swapchain::~Swapchain() {
    // Every batch of this swapchain waits for that counter.
    presenter_.letGo(display_.delivered(), "vkDestroySwapchainKHR");
    presenter_.engine().quiesce();
    presenter_.engine().forget(deliveredIds_);

    display_.close();
    surface_.removeUser(*this);
    presenter_.remove(display_);
}

void Swapchain::degrade(VkResult result) {
    if (result == VK_ERROR_SURFACE_LOST_KHR) {
        surface_.lose();
    } else {
        worsenStatus(result);
    }
}

void Swapchain::worsenStatus(VkResult result) {
    VkResult current = status_.load();

    while (worseOf(current, result) != current && !status_.compare_exchange_weak(current, result)) {
    }

    if (result < VK_SUCCESS) {
        imagesGivenBack_.increment();
        deliveredIds_.signal(UINT64_MAX);
        shownIds_.signal(UINT64_MAX);
    }
}

void Swapchain::onWindowChange() {
    worsenStatus(surface_.isLost() ? VK_ERROR_SURFACE_LOST_KHR : canvas_->check());
}

void Swapchain::checkWindow() {
    if (status() >= VK_SUCCESS) {
        degrade(canvas_->check());
    }
}

void Swapchain::checkWindowUnlessBusy() {
    if (!canvas_->isBusy()) {
        checkWindow();
    }
}

void Swapchain::onShown(uint64_t presentId) {
    shownId_.store(presentId);
    shownIds_.signal(presentId);
}

VkResult Swapchain::acquire(const AcquireCall& call, uint32_t& image) {
    const TimeBudget budget(call.timeoutNs);
    VkResult waited = VK_SUCCESS;

    // Even if it means waiting: unlike a present, an acquire must notice a resize.
    checkWindow();
    while (waited == VK_SUCCESS) {
        // Read first, so that neither a failure nor an image that comes back is missed.
        sync::Point awaited{&imagesGivenBack_, imagesGivenBack_.value() + 1};
        const VkResult result =
            presenter_.engine().isLostOrAboutToBe() ? VK_ERROR_DEVICE_LOST : status();
        if (result < VK_SUCCESS) {
            return result;
        }

        std::unique_lock lock(mutex_);
        const uint64_t due = presentCount_ - std::min<uint64_t>(presentCount_, images_.size());

        // The schedules and the hang report can follow only a wait for delivery.
        if (!display_.delivered().hasReached(due)) {
            awaited = {&display_.delivered(), due};
        } else if (!display_.finished().hasReached(due)) {
            awaited = {&display_.finished(), due};
        } else if (const std::optional<uint32_t> chosen = chooseImage()) {
            handOut(*chosen, call);
            image = *chosen;
            return result;
        }

        lock.unlock();
        waited = presenter_.waiter().wait(call.name, awaited, budget.remainingNs());
    }
    return waited == VK_TIMEOUT && call.timeoutNs == 0 ? VK_NOT_READY : waited;
}

bool Swapchain::isFree(uint32_t image) {
    return display_.finished().hasReached(images_[image].frame) && !canvas_->isReading(image);
}

// The adverse choices depend on the program's calls alone, and never on how far the engine has got.
std::optional<uint32_t> Swapchain::chooseImage() {
    const bool keepsLatest = surface_.traits().hasCompositor && presentCount_ != 0;
    const bool isAdverse = presenter_.isAdverse();

    candidates_.clear();
    for (uint32_t image = 0; image < images_.size(); ++image) {
        if (!images_[image].isHeld && !(keepsLatest && images_[image].frame == presentCount_)) {
            candidates_.push_back(image);
        }
    }
    if (candidates_.empty()) {
        return std::nullopt;
    }

    // The longest unused comes first.
    std::ranges::sort(candidates_, {}, [&](uint32_t image) {
        return std::pair(images_[image].frame, isAdverse ? UINT32_MAX - image : image);
    });

    if (!isAdverse) {
        const auto free = std::ranges::find_if(candidates_, [&](uint32_t i) { return isFree(i); });
        return free != candidates_.end() ? *free : candidates_.front();
    }
    if (presenter_.options().schedule == Schedule::Random) {
        return candidates_[random_.below(candidates_.size())];
    }

    // The oldest image lets the most presents keep their semaphores, and the next breaks the order.
    const bool takesNext = images_[candidates_.front()].frame != 0 && acquireCount_ % 2 == 1;
    return candidates_[takesNext && candidates_.size() > 1 ? 1 : 0];
}

void Swapchain::handOut(uint32_t image, const AcquireCall& call) {
    if (presenter_.isAdverse() || !isFree(image)) {
        handOutEarly(image, call);
    } else {
        for (uint32_t i = 0; i < call.signalCount; ++i) {
            const queue::SyncOperation signal = call.takeSignal(i);

            presenter_.engine().signalFromHost(signal.point, call.name);
            if (signal.pinned != nullptr) {
                signal.pinned->unpin();
            }
        }
    }

    images_[image].isHeld = true;
    ++acquireCount_;
}

void Swapchain::handOutEarly(uint32_t image, const AcquireCall& call) {
    const ImageState& state = images_[image];
    Lane& lane = (state.lanes != nullptr ? *state.lanes : presenter_.firstLanes()).acquires;

    // Waiting for the frame that replaces it saves the window a copy, but would end that present's
    // hold on its semaphores sooner than need be.
    const bool awaitsSuccessor = !presenter_.isAdverse() && surface_.traits().readsShownImage;
    const uint64_t frame = std::min(state.frame + (awaitsSuccessor ? 1 : 0), presentCount_);
    const bool isWatched = presenter_.isAdverse() && display_.delivered().hasReached(frame);
    const ReturnJob job(*this, image, frame,
                        isWatched ? std::optional(digestOf(image)) : std::nullopt);

    ShortText name("the acquire of image ");
    name << image << " of " << describe().view();

    const auto lock = lane.lock();
    lane.reserve(lane.mostBytesFor<ReturnJob>(1 + call.signalCount));

    queue::Batch& batch = lane.append(job, 1, call.signalCount, name);
    batch.setWait(0, {{&display_.delivered(), frame}});
    for (uint32_t i = 0; i < call.signalCount; ++i) {
        batch.setSignal(i, call.takeSignal(i));
    }
    lane.commit();
}

size_t Swapchain::digestOf(uint32_t image) const {
    const std::string_view bytes(reinterpret_cast<const char*>(pixels(image)),
                                 canvas_->info().layout.bytes());
    return std::hash<std::string_view>()(bytes);
}

bool Swapchain::isHeld(uint32_t image) {
    const std::lock_guard lock(mutex_);
    return image < images_.size() && images_[image].isHeld;
}

void Swapchain::release(uint32_t image) {
    const std::lock_guard lock(mutex_);

    images_[image].isHeld = false;
    imagesGivenBack_.increment();
}

std::pair<uint64_t, Frame> Swapchain::beginPresent(const PresentRequest& request, Lanes& lanes) {
    const std::lock_guard lock(mutex_);

    mode_ = request.mode.value_or(mode_);
    images_[request.image] = {false, ++presentCount_, &lanes};
    latestPresentResult_ = status();

    Frame frame{request.image, mode_, request.damage, request.presentId};
    frame.isRejected = latestPresentResult_ < VK_SUCCESS;
    const bool isDropped = frame.isRejected || presenter_.engine().isLostOrAboutToBe();
    frame.fileNumber = isDropped ? 0 : presenter_.options().saver.takeNumber();
    return {presentCount_, frame};
}

VkResult Swapchain::endPresent() {
    std::unique_lock lock(mutex_);
    const uint64_t number = presentCount_;
    const VkResult result = latestPresentResult_;

    lock.unlock();
    imagesGivenBack_.increment();
    if (!surface_.traits().hasCompositor || result < VK_SUCCESS) {
        return result;
    }

    // Vulkan promises that the commit comes before whatever the program sends next, and a buffer in
    // shared memory must be finished by then.
    for (sync::Counter* counter : {&display_.delivered(), &display_.finished()}) {
        if (presenter_.waiter().wait("vkQueuePresentKHR", {counter, number}, kNever) !=
            VK_SUCCESS) {
            // The display's thread must not touch the program's surface once this call is over.
            if (display_.delivered().hasReached(number)) {
                sync::sleepUntil({&display_.finished(), number}, sync::kNoInterrupt);
            }
            return VK_ERROR_DEVICE_LOST;
        }
    }
    return status();
}

VkResult Swapchain::waitForPresent(uint64_t presentId, uint64_t timeoutNs) {
    const TimeBudget budget(timeoutNs);

    checkWindowUnlessBusy();
    for (sync::Counter* counter : {&deliveredIds_, &shownIds_}) {
        const VkResult waited = presenter_.waiter().wait(
            "vkWaitForPresentKHR", {counter, presentId}, budget.remainingNs());
        if (waited != VK_SUCCESS) {
            return waited;
        }
    }
    return shownId_.load() >= presentId ? VK_SUCCESS : status();
}

}  // namespace baton::present
