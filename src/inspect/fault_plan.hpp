#pragma once

#include <array>
#include <atomic>
#include <mutex>
#include <optional>

#include "base/intrusive_list.hpp"
#include "base/os/file_descriptor.hpp"
#include "inspect/fault_spec.hpp"

namespace baton::inspect {

// Counts one instance's fallible calls and decides which of them fail. Thread-safe.
class FaultPlan : public ListLink<FaultPlan>, Immovable {
public:
    // `callCounts`, if open, gets the counts at the end.
    FaultPlan(const std::vector<Fault>& faults, FileDescriptor callCounts);
    ~FaultPlan();

    // While this is false, calls are not even counted.
    bool isActive() const { return active_.load(std::memory_order_relaxed); }

    // Counts a call, and gives the fault that strikes it, if any.
    std::optional<Fault> onCall(CommandId command);

    // Their calls are counted from now.
    void arm(const std::vector<Fault>& faults);
    void disarm();

    // Mentions the faults that never fired and writes the counts, once. It happens at destruction,
    // or at exit if the instance is never destroyed.
    void finish();

private:
    struct Armed {
        Fault fault;
        uint64_t callsBefore;
        bool hasFired;
    };

    uint64_t& callsOf(CommandId command) { return calls_[static_cast<size_t>(command)]; }
    void mentionUnfired();
    void writeCounts();

    std::atomic<bool> active_ = false;
    const int processId_;
    const FileDescriptor callCounts_;

    std::mutex mutex_;
    std::vector<Armed> armed_;
    std::array<uint64_t, kFallibleCommandCount> calls_{};
    bool finished_ = false;
};

// The same decision for a command that has no instance. These are counted for the whole process,
// from when BATON_FAULT got its present value.
std::optional<Fault> onGlobalCall(CommandId command);

}  // namespace baton::inspect
