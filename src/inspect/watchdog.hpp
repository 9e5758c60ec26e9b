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
class alignas(kCacheLineBytes) Watchdog final : public queue::WaitObserver, Immovable {
public:
    Watchdog(queue::Engine& engine, const WatchdogOptions& options);

    uint64_t checkIntervalNs() const override { return checkIntervalNs_; }

    void onSleep(BlockedThread& thread) override;
    void onStillAsleep(BlockedThread& thread) override;
    void onWake(BlockedThread& thread) override;

    // Nearly always it takes no lock.
    void onTimeout(const HostWait& wait) override;

    // The latest report, or else who waits for what now.
    std::string reportText();

private:
    void checkPoll(const HostWait& wait, sync::Point point, uint64_t nowNs);
    void discountStop(const BlockedThread& sleeper, uint64_t nowNs);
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
    uint64_t sleeperCheckedNs_ = 0;
    std::string latestReport_;
};

}  // namespace baton::inspect
