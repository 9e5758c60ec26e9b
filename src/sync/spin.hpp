#pragma once

#include <cstdint>

#include "base/atomic.hpp"
#include "base/clock.hpp"
#include "base/tuning.hpp"

namespace baton::sync {

// Decides whether a wait spins before it sleeps, and how, from how recent spins went. Threads may
// share one: its state is only a hint, so a lost update does no harm. It is written only when
// things change, so those threads share its cache line too.
class SpinPolicy {
public:
    // A near signaller may be the very thread that this one takes turns with. A far one is in
    // another process, and dearer to sleep on.
    enum class Signaller { Near, Far };

    explicit SpinPolicy(uint32_t usableCpus, Signaller signaller = Signaller::Near)
        : hasSpareCpu_(usableCpus > 1), signaller_(signaller) {}

    // True if `isDone` became true. It spins for no longer than about `limitNs`.
    template <typename Predicate>
    bool spinUntil(const Predicate& isDone, uint64_t limitNs = kNever) {
        if (!shouldSpin()) {
            return false;
        }

        Spin spin{limitNs};
        do {
            for (uint32_t polls = pollsPerRound(); polls > 0; --polls) {
                if (isDone()) {
                    reward(spin);
                    return true;
                }
                cpuRelax();
            }
        } while (endRound(spin));

        return false;
    }

    void noteSleep(uint64_t sleptNs) {
        const bool keepsFailing =
            penalty_.load(std::memory_order_relaxed) >= tuning::kSkipsBeforeLongSpins;
        setSleptBriefly(keepsFailing && sleptNs < tuning::kLongSpinNs);
    }

    // Whether the latest yields have found another thread that wants this CPU.
    bool takesTurns() const { return turnsTaken_.load(std::memory_order_relaxed) != 0; }

private:
    struct Spin {
        uint64_t limitNs;
        uint64_t startNs = 0;
    };

    bool shouldSpin() {
        const uint32_t skips = skipsLeft_.load(std::memory_order_relaxed);

        if (skips != 0) {
            skipsLeft_.store(skips - 1, std::memory_order_relaxed);
        }
        return hasSpareCpu_ && skips == 0;
    }

    // Polling is pointless while it keeps the signaller off the CPU.
    uint32_t pollsPerRound() const {
        return takesTurns() && signaller_ == Signaller::Near ? 1 : tuning::kPollsPerRound;
    }

    void setSleptBriefly(bool isBrief) {
        if (sleptBriefly_.load(std::memory_order_relaxed) != isBrief) {
            sleptBriefly_.store(isBrief, std::memory_order_relaxed);
        }
    }

    void reward(const Spin& spin) {
        const uint32_t penalty = penalty_.load(std::memory_order_relaxed);

        if (penalty != 0) {
            penalty_.store(penalty / 2, std::memory_order_relaxed);
        }

        // An answer within the first round comes from a thread that is spinning again.
        if (spin.startNs == 0) {
            setSleptBriefly(false);
        }
    }

    // Offers the CPU to others. False if it is time to sleep.
    bool endRound(Spin& spin);
    void penalise();

    const bool hasSpareCpu_;
    const Signaller signaller_;
    // How many yields in a row have let another thread run.
    Atomic<uint32_t> turnsTaken_{0};
    Atomic<uint32_t> skipsLeft_{0};
    Atomic<uint32_t> penalty_{0};
    std::atomic<bool> sleptBriefly_ = false;
};

}  // namespace baton::sync
