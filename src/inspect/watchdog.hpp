#pragma once

#include <string>

#include "inspect/hang_report.hpp"
#include "inspect/roll_lock.hpp"
#include "queue/engine.hpp"

namespace baton::inspect {

class ReportListener {
public:
    // On the waiting thread, with no lock held.
    virtual void onHangReport(const std::string& text) = 0;

protected:
    ~ReportListener() = default;
};

struct WatchdogOptions {
    HangAction action;
    uint64_t hangNs;
    ReportListener& listener;
};

// Notices waits that see no progress. It has no thread: a blocked wait wakes a few times per hang
// period and checks for itself, and a poll checks when that much time has passed. Thread-safe.
class Watchdog : Immovable {
public:
    // Lists a sleeping thread for as long as it lives.
    class Blocked : public BlockedThread, Immovable {
    public:
        Blocked(Watchdog& watchdog, const HostWait& blockedWait, uint64_t startNs);
        ~Blocked();

    private:
        Watchdog& watchdog_;
    };

    Watchdog(queue::Engine& engine, const WatchdogOptions& options);

    // kNever when hangs are not watched for.
    uint64_t checkIntervalNs() const { return checkIntervalNs_; }

    void check(BlockedThread& thread);

    // Whether a fruitless poll can go without notePoll(), which reads the clock.
    static bool skipsPoll(sync::Counter& counter) {
        const uint32_t skips = counter.notes.pollsToSkip.load(std::memory_order_relaxed);

        if (skips != 0) {
            counter.notes.pollsToSkip.store(skips - 1, std::memory_order_relaxed);
        }
        return skips != 0;
    }

    // After a wait has timed out. Nearly always it takes no lock.
    void notePoll(const HostWait& wait);

    // The latest report, or else who waits for what now.
    std::string reportText();

private:
    void checkPoll(const HostWait& wait, sync::Point point, uint64_t nowNs);
    bool isHung(BlockedThread& thread, uint64_t nowNs);
    uint64_t sampleProgress();
    void markReported(const HostWait& wait, bool isParked);
    void act(const HangReport& report);

    queue::Engine& engine_;
    const WatchdogOptions options_;
    const uint64_t checkIntervalNs_;

    // Taken before the inspection lock. It also guards the counters' notes of reports.
    RollLock lock_;
    IntrusiveList<BlockedThread> blocked_;
    uint64_t progress_ = 0;
    uint64_t progressSeenNs_ = 0;
    std::string latestReport_;
};

}  // namespace baton::inspect
