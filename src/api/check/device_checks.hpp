// What ties a checker to its device.
//
// With BATON_CHECK on, the program gets the entry points of commands.txt from this folder. Each
// tells the checker what the call means, and makes the ordinary call. With it off, none of this
// runs.
#pragma once

#include <functional>

#include "api/commands/command_buffer.hpp"
#include "api/sync/queue.hpp"
#include "check/checker.hpp"

namespace baton::api {

template <typename Handle>
const Named* namedOf(Handle handle) {
    return reinterpret_cast<const Object*>(handle);
}

// Runs a part of the replay on a queue's worker.
void replayOnQueue(exec::Context& context, check::Checker& checker, FunctionRef<void()> work);

// All of it needs the checker's lock.
class DeviceChecks : Immovable {
public:
    struct QueueChecks {
        QueueChecks(Queue& queue, check::Checker& checker);

        check::Replay& replay;

        // The first and the last command buffer of every batch.
        CommandBuffer prologue;
        CommandBuffer epilogue;

        // The queue may have batches that the checker has yet to hear of.
        std::atomic<bool> isSubmitting = false;

        uint32_t submissionCount = 0;
        uint64_t batchCount = 0;
        sync::Point lastDone{};
    };

    DeviceChecks(Device& device, check::Suppressions suppressions);

    check::Checker& checker() { return checker_; }
    QueueChecks& of(Queue& queue);

    // Whether work that uses it may really still be running.
    bool isBusy(const check::Tracked& object) const;

    // Calls `destroy` once all that has been submitted so far has finished.
    void defer(std::function<void()> destroy);
    bool hasDeferred() const { return !deferred_.empty(); }
    std::vector<std::function<void()>> takeDue();

    std::vector<sync::Point> lastPoints() const;

    bool isFirstNoteOf(std::string_view topic) { return topics_.emplace(topic).second; }

private:
    struct Deferred {
        std::vector<sync::Point> after;
        std::function<void()> destroy;
    };

    check::Checker checker_;
    std::map<const Queue*, QueueChecks> queues_;
    std::deque<Deferred> deferred_;
    std::set<std::string> topics_;
};

// Holds the checker's lock for a part of one call of the program's. Afterwards it tells the
// messengers of new findings.
class CheckedCall : Immovable {
public:
    // Without a name, the call has no place, which saves unwinding the stack.
    explicit CheckedCall(Device& device, const char* name = nullptr);
    explicit CheckedCall(VkDevice device, const char* name = nullptr)
        : CheckedCall(Device::from(device), name) {}
    ~CheckedCall() noexcept(false);

    check::Checker* operator->() { return &checks_.checker(); }
    DeviceChecks& checks() { return checks_; }
    const check::Place* place() const { return place_; }

    // Null for a null handle.
    template <typename Record = check::Tracked, typename Handle>
    std::shared_ptr<Record> track(Handle handle) {
        return handle != VK_NULL_HANDLE ? checks_.checker().track<Record>(*namedOf(handle))
                                        : nullptr;
    }

    template <typename Record = check::Tracked, typename Handle>
    std::shared_ptr<Record> find(Handle handle) {
        return checks_.checker().find<Record>(namedOf(handle));
    }

    // Reports a change to something that pending work uses, and lets that work finish first, which
    // the program does not get to count as a wait. Work that cannot finish loses the device.
    void prepareChange(const check::Tracked& object, const char* verb);

    // Lets go of the lock meanwhile. False if the queues stall first.
    bool settle(std::span<const sync::Point> points);

    void destroyWhatIsDue();

    // For an ordinary call that may wait for a queue, or tell a messenger something.
    template <typename Work>
    void unlocked(const Work& work) {
        lock_.unlock();
        work();
        lock_.lock();
    }

private:
    Device& device_;
    DeviceChecks& checks_;
    const check::Place* place_ = nullptr;
    std::unique_lock<std::mutex> lock_;
    const int exceptionCount_;
};

// Whether a shader may reach an object that no command names.
enum class Reachable { ByCommands, ByShaders };

// Reports the destruction of what pending work uses, and keeps it for as long as the work runs.
void destroyChecked(VkDevice device, const char* name, const Named* object, Reachable reachable,
                    const VkAllocationCallbacks* callbacks, const std::function<void()>& destroy);

}  // namespace baton::api
