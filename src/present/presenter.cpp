#include "present/presenter.hpp"

#include <algorithm>
#include <array>

#include "base/report/channel.hpp"

namespace baton::present {
namespace {

// Beside the program's semaphores: two waits for order, and the frame, its id and its fence.
constexpr uint32_t kMostOwnOperations = 5;

queue::QueueIdentity identityOfLane(queue::Queue& queue, queue::Duty duty) {
    queue::QueueIdentity identity = queue.worker().identity();

    identity.duty = duty;
    return identity;
}

// Counters never fall, so a second signal does no harm here. On a GPU it is lost, and the wait that
// it was meant for never ends. A peer may do as it likes with a shared semaphore.
bool wasSignalledAgain(const queue::SyncOperation& wait) {
    const sync::Counter& counter = *wait.point.counter;

    return counter.notes.kind == sync::CounterKind::Binary && wait.pinned == nullptr &&
           counter.peek() > wait.point.value;
}

// Runs when a present is past its semaphores. The engine's use of the image begins here.
class DeliverJob final : public queue::Job {
public:
    DeliverJob(Presenter& presenter, Display& display, uint64_t number, const Frame& frame)
        : presenter_(presenter), display_(display), number_(number), frame_(frame) {}

    void run(queue::Batch& batch) const override {
        const auto reused = std::ranges::find_if(batch.waits(), wasSignalledAgain);

        if (presenter_.isAdverse() && reused != batch.waits().end()) {
            ShortText what = reused->point.counter->notes.owner->describe();
            presenter_.reportMisuse(
                what << " was signalled again while " << batch.label()
                     << " still had to wait for it",
                "a submit's fence says nothing about a present; keep a semaphore for each "
                "swapchain image, or wait for a present fence");
        }
        display_.deliver(number_, frame_);
    }

private:
    Presenter& presenter_;
    Display& display_;
    uint64_t number_;
    Frame frame_;
};

bool refersTo(const queue::SyncOperation& operation, const sync::Counter& counter) {
    return operation.point.counter == &counter;
}

}  // namespace

struct Presenter::QueueLanes {
    QueueLanes(queue::Engine& engine, const Allocator& allocator, queue::Queue& source)
        : queue(source),
          lanes{{engine, allocator, source.worker().owner(),
                 identityOfLane(source, queue::Duty::Presents)},
                {engine, allocator, source.worker().owner(),
                 identityOfLane(source, queue::Duty::Acquires)}} {}

    const queue::Queue& queue;
    Lanes lanes;
};

struct Presenter::PendingUse {
    sync::Point end;
    // Of a present that has yet to wait for its semaphores, or else empty.
    ShortText presentName;
};

Presenter::Presenter(const Allocator& allocator, queue::Engine& engine, queue::HostWaiter& waiter,
                     queue::Queue& firstQueue, const PresenterOptions& options)
    : allocator_(allocator),
      engine_(engine),
      waiter_(waiter),
      firstQueue_(firstQueue),
      options_(options),
      lanes_(allocator) {}

// A swapchain that the program forgot must not leave a thread in a driver that is unloaded.
Presenter::~Presenter() {
    for (Display& display : displays_) {
        display.close();
    }
}

void Presenter::add(Display& display) {
    const std::lock_guard lock(mutex_);
    displays_.append(display);
}

void Presenter::remove(Display& display) {
    const std::lock_guard lock(mutex_);
    displays_.remove(display);
}

Lanes& Presenter::lanesOf(queue::Queue& queue) {
    const std::lock_guard lock(mutex_);

    for (const Owned<QueueLanes>& entry : lanes_) {
        if (&entry->queue == &queue) {
            return entry->lanes;
        }
    }
    lanes_.push_back(allocator_.makeOwned<QueueLanes>(engine_, allocator_, queue));
    return lanes_.back()->lanes;
}

void Presenter::present(const PresentCall& call) {
    Lanes& lanes = lanesOf(call.queue);
    Lane& lane = lanes.presents;

    for (uint32_t i = 0; i < call.requestCount; ++i) {
        call.requestAt(i).swapchain.checkWindowUnlessBusy();
    }

    auto lock = lane.lock();
    lane.reserve(lane.mostBytesFor<DeliverJob>(kMostOwnOperations) * call.requestCount +
                 lane.mostBytesFor<DeliverJob>(call.waitCount));
    for (uint32_t i = 0; i < call.requestCount; ++i) {
        enqueue(call, lanes, i);
    }
    lane.commit();
    lock.unlock();

    for (uint32_t i = 0; i < call.requestCount; ++i) {
        call.report(i, call.requestAt(i).swapchain.endPresent());
    }
}

// The lane keeps the order of one queue's presents, so the first batch waits for them all.
void Presenter::enqueue(const PresentCall& call, Lanes& lanes, uint32_t index) {
    const PresentRequest request = call.requestAt(index);
    Swapchain& swapchain = request.swapchain;
    Display& display = swapchain.display();
    const auto [number, frame] = swapchain.beginPresent(request, lanes);

    // Many programs name no semaphore, and count on a present to follow the queue's earlier work,
    // as it does on most GPUs. A call that blocks must not: that work may be waiting for the host.
    const bool followsQueue =
        call.waitCount == 0 && !isAdverse() && !swapchain.surface().traits().hasCompositor;
    const bool signalsId = frame.presentId != 0 && !frame.isRejected;
    const uint32_t semaphoreCount = index == 0 ? call.waitCount : 0;

    ShortText name("present ");
    name << number << " of " << swapchain.describe().view();
    queue::Batch& batch = lanes.presents.append(
        DeliverJob(*this, display, number, frame), semaphoreCount + (followsQueue ? 2 : 1),
        1 + (signalsId ? 1 : 0) + (request.hasFence ? 1 : 0), name);

    for (uint32_t i = 0; i < semaphoreCount; ++i) {
        batch.setWait(i, call.takeWait(i));
    }
    // The frame before may have come through another queue.
    batch.setWait(semaphoreCount, {{&display.delivered(), number - 1}});
    if (followsQueue) {
        batch.setWait(semaphoreCount + 1, {call.queue.idlePoint()});
    }

    // The fence comes last, since a program that sees it may destroy the swapchain.
    batch.setSignal(0, {{&display.delivered(), number}});
    if (signalsId) {
        batch.setSignal(1, {swapchain.deliveryOf(frame.presentId)});
    }
    if (request.hasFence) {
        batch.setSignal(batch.shape.signalCount - 1, call.takeFence(index));
    }
}

VkResult Presenter::waitIdle(const char* call, const queue::Queue* queue) {
    VkResult result = VK_SUCCESS;

    for (size_t i = 0; result == VK_SUCCESS; ++i) {
        std::unique_lock lock(mutex_);
        if (i == lanes_.size()) {
            break;
        }

        QueueLanes& entry = *lanes_[i];
        lock.unlock();
        for (Lane* lane : {&entry.lanes.presents, &entry.lanes.acquires}) {
            auto laneLock = lane->lock();
            const sync::Point idle = lane->idlePoint();
            laneLock.unlock();

            if (queue == nullptr || queue == &entry.queue) {
                result = waiter_.wait(call, idle, kNever);
            }
        }
    }
    return result;
}

std::optional<Presenter::PendingUse> Presenter::findPendingUse(const sync::Counter& counter) {
    const auto inspection = engine_.lockForInspection();
    const auto isUse = [&](const queue::SyncOperation& item) { return refersTo(item, counter); };
    std::optional<PendingUse> found;

    for (queue::Worker* worker : engine_.startedWorkers()) {
        const queue::Duty duty = worker->identity().duty;
        queue::Worker::Snapshot rest = worker->snapshot();

        for (; duty != queue::Duty::Commands && rest.hasBatch(); rest.head.advance()) {
            queue::Batch& batch = rest.head.batch();
            const bool hasStarted = std::exchange(rest.isRunning, false);

            if (std::ranges::none_of(batch.operations(), isUse)) {
                continue;
            }

            found = PendingUse{.end = {&worker->completed(), rest.head.passed + 1}};
            if (duty == queue::Duty::Presents && !hasStarted) {
                found->presentName << batch.label();
                return found;
            }
        }
    }
    return found;
}

// Many programs destroy these objects too early, and get away with it on a GPU. So do they here,
// unless the schedule is looking for bugs.
void Presenter::letGo(const sync::Counter& counter, const char* call) {
    while (!engine_.isLostOrAboutToBe()) {
        const std::optional<PendingUse> use = findPendingUse(counter);
        if (!use) {
            return;
        }

        if (isAdverse() && !use->presentName.isEmpty()) {
            ShortText what = counter.notes.owner->describe();
            reportMisuse(
                what << " was destroyed while " << use->presentName.view() << " was pending",
                "a submit's fence says nothing about a present; wait for the present "
                "fences, or call vkQueueWaitIdle");
        }
        waiter_.wait(call, use->end, kNever);
    }
}

void Presenter::reportMisuse(const ShortText& what, std::string_view help) {
    constexpr std::string_view kHead = "error: ";
    constexpr std::string_view kJoint = "\n  the device is lost\n  help: ";
    std::array<char, 3 * ShortText::kCapacity> text{};
    char* end = text.data();

    for (const std::string_view part : {kHead, what.view(), kJoint, help}) {
        end += part.copy(end, text.data() + text.size() - end);
    }
    report::announce(report::Kind::Finding, {text.data(), end});
    engine_.lose(what.view());
}

}  // namespace baton::present
