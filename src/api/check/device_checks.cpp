#include "api/check/device_checks.hpp"

#include <thread>

#include "base/clock.hpp"
#include "base/text/log.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

struct BatchBoundary {
    static constexpr const char* kName = "the checker";
    static constexpr exec::Ordering kOrdering = exec::Ordering::Strict;
    static constexpr exec::Stages kStages = exec::stage::kAll;

    check::Checker* checker;
    DeviceChecks::QueueChecks* queue;
    bool isStart;

    void run(exec::Context& context) const {
        check::Replay& replay = queue->replay;
        context.setObserver(&replay);

        for (bool isDone = false; !isDone && !context.isStopping();) {
            replayOnQueue(context, *checker, [&] {
                isDone = !replay.waiting().empty();
                if (isDone) {
                    isStart ? replay.beginBatch() : replay.endBatch();
                } else if (!queue->isSubmitting.load(std::memory_order_acquire)) {
                    // Its submit ran out of memory after the queue had taken it.
                    throw std::bad_alloc();
                }
            });
            if (!isDone) {
                std::this_thread::sleep_for(std::chrono::microseconds(20));
            }
        }
    }
};

}  // namespace

void replayOnQueue(exec::Context& context, check::Checker& checker, FunctionRef<void()> work) {
    try {
        const std::lock_guard lock(checker.mutex());
        work();
    } catch (const std::bad_alloc&) {
        logLine("the checker ran out of memory");
        context.runtime().lose("the checker ran out of memory");
    }
}

DeviceChecks::QueueChecks::QueueChecks(Queue& queue, check::Checker& checker)
    : replay(checker.addQueue()),
      prologue(queue.device(), Allocator(), queue.core().worker().identity().family,
               VK_COMMAND_BUFFER_LEVEL_PRIMARY),
      epilogue(queue.device(), Allocator(), queue.core().worker().identity().family,
               VK_COMMAND_BUFFER_LEVEL_PRIMARY) {
    prologue.stream().append(BatchBoundary{&checker, this, true});
    epilogue.stream().append(BatchBoundary{&checker, this, false});
}

DeviceChecks::DeviceChecks(Device& device, check::Suppressions suppressions)
    : checker_(device.settings().checks, std::move(suppressions),
               device.physicalDevice().instance().trace(), device.engine().pool().threadCount()) {}

DeviceChecks::QueueChecks& DeviceChecks::of(Queue& queue) {
    return queues_.try_emplace(&queue, queue, checker_).first->second;
}

bool DeviceChecks::isBusy(const check::Tracked& object) const {
    return std::ranges::any_of(object.uses.all(), [this](const check::Uses::Use& use) {
        return !checker_.hasRun(*use.batch);
    });
}

std::vector<sync::Point> DeviceChecks::lastPoints() const {
    std::vector<sync::Point> points;
    for (const auto& [queue, checks] : queues_) {
        if (checks.batchCount != 0) {
            points.push_back(checks.lastDone);
        }
    }
    return points;
}

void DeviceChecks::defer(std::function<void()> destroy) {
    deferred_.push_back({lastPoints(), std::move(destroy)});
}

std::vector<std::function<void()>> DeviceChecks::takeDue() {
    const auto isReached = [this](sync::Point point) {
        return checker_.isLost() || point.isReached();
    };
    std::vector<std::function<void()>> due;
    while (!deferred_.empty() && std::ranges::all_of(deferred_.front().after, isReached)) {
        due.push_back(std::move(deferred_.front().destroy));
        deferred_.pop_front();
    }
    return due;
}

CheckedCall::CheckedCall(Device& device, const char* name)
    : device_(device), checks_(*device.checks()), exceptionCount_(std::uncaught_exceptions()) {
    check::Checker& checker = checks_.checker();
    const check::Place here = name != nullptr ? checker.places().capture(name) : check::Place();

    lock_ = std::unique_lock(checker.mutex());
    if (name != nullptr) {
        place_ = checker.places().intern(here);
    }
    if (device.engine().isLost() && !checker.isLost()) {
        checker.noteLost();
    }
}

CheckedCall::~CheckedCall() noexcept(false) {
    if (!lock_.owns_lock() || std::uncaught_exceptions() != exceptionCount_) {
        return;
    }
    const std::vector<check::Reporter::Message> messages =
        checks_.checker().reporter().takeMessages();
    lock_.unlock();
    for (const check::Reporter::Message& message : messages) {
        device_.physicalDevice().instance().messengers().sendError(message.id.c_str(),
                                                                   message.text.c_str());
    }
}

bool CheckedCall::settle(std::span<const sync::Point> points) {
    constexpr uint64_t kPatienceNs = 2000 * kNsPerMs;
    queue::Engine& engine = device_.engine();
    bool isStalled = false;

    lock_.unlock();
    for (const sync::Point point : points) {
        uint64_t progress = engine.queueProgress();
        while (!isStalled &&
               device_.waiter().wait("the checker", point, kPatienceNs) == VK_TIMEOUT) {
            isStalled = std::exchange(progress, engine.queueProgress()) == engine.queueProgress();
        }
    }
    lock_.lock();
    return !isStalled;
}

void CheckedCall::prepareChange(const check::Tracked& object, const char* verb) {
    check::Checker& checker = checks_.checker();
    checker.lifetimes().change(object, verb, place_);
    if (!checks_.isBusy(object)) {
        return;
    }

    std::vector<sync::Point> points;
    for (const check::Uses::Use& use : object.uses.all()) {
        points.push_back(use.batch->done);
    }
    if (!settle(points)) {
        const std::string cause = place_->command() + " " + verb + " " + object.describe() +
                                  ", which work that cannot finish uses";
        logLine("the device is lost, because " + cause);
        unlocked([&] { device_.loseNow(cause); });
    }
}

void CheckedCall::destroyWhatIsDue() {
    if (!checks_.hasDeferred()) {
        return;
    }
    const std::vector<std::function<void()>> due = checks_.takeDue();
    lock_.unlock();
    for (const std::function<void()>& destroy : due) {
        destroy();
    }
    lock_.lock();
}

// What the program gave for the object, its callbacks or its pages, may be gone after the call.
void destroyChecked(VkDevice device, const char* name, const Named* object, Reachable reachable,
                    const VkAllocationCallbacks* callbacks, const std::function<void()>& destroy) {
    if (object == nullptr) {
        return;
    }
    {
        CheckedCall call(device, name);
        const std::shared_ptr<check::Tracked> record = call->find(object);
        const auto* memory = dynamic_cast<const check::Allocation*>(record.get());
        const bool mayDefer = callbacks == nullptr && (memory == nullptr || !memory->isHostPointer);

        if (record != nullptr && mayDefer) {
            call->lifetimes().change(*record, "destroys", call.place());
        } else if (record != nullptr) {
            call.prepareChange(*record, "destroys");
        }
        call->remove(object, call.place());

        const auto* resource = dynamic_cast<const check::Resource*>(record.get());
        const bool ownsPages = resource != nullptr && resource->sparse;
        const bool mayBeReached =
            (reachable == Reachable::ByShaders || ownsPages) && call->hasWaitingShaders();
        if (record != nullptr && mayDefer && !call->isLost() &&
            (mayBeReached || call.checks().isBusy(*record))) {
            return call.checks().defer(destroy);
        }
    }
    destroy();
}

namespace checked {

VkResult CreateDevice(VkPhysicalDevice physicalDevice, const VkDeviceCreateInfo* pCreateInfo,
                      const VkAllocationCallbacks* pAllocator, VkDevice* pDevice) {
    const std::string& path = PhysicalDevice::from(physicalDevice).settings().suppressionsPath;
    std::string error;
    std::optional<check::Suppressions> suppressions =
        path.empty() ? check::Suppressions() : check::Suppressions::load(path, error);
    if (!suppressions) {
        logLine(describeBadSetting("BATON_SUPPRESSIONS", path, error));
        return VK_ERROR_INITIALIZATION_FAILED;
    }

    const VkResult result = api::CreateDevice(physicalDevice, pCreateInfo, pAllocator, pDevice);
    if (result != VK_SUCCESS) {
        return result;
    }
    try {
        Device& device = Device::from(*pDevice);
        device.setChecks(new DeviceChecks(device, std::move(*suppressions)));
    } catch (...) {
        api::DestroyDevice(std::exchange(*pDevice, VK_NULL_HANDLE), pAllocator);
        throw;
    }
    return VK_SUCCESS;
}

// The checks go last, since the queues use them until they have stopped.
void DestroyDevice(VkDevice handle, const VkAllocationCallbacks* pAllocator) {
    if (handle == VK_NULL_HANDLE) {
        return;
    }
    Device& device = Device::from(handle);
    const std::unique_ptr<DeviceChecks> checks(device.checks());
    bool mustStop = false;
    {
        CheckedCall call(device, __func__);
        call->host().lookForReads();
        call->lifetimes().change(*call.track(handle), "destroys", call.place());
        mustStop = checks->hasDeferred() && !call.settle(checks->lastPoints());
    }
    if (mustStop) {
        device.loseNow("it is being destroyed");
    }
    {
        CheckedCall call(device);
        call.destroyWhatIsDue();
        call->reporter().summarise();
    }
    api::DestroyDevice(handle, pAllocator);
}

}  // namespace checked
}  // namespace baton::api
