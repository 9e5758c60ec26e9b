#pragma once

// The constants that trade speed for something else, each with its reason.

#include <cstddef>
#include <cstdint>

#include "base/basics.hpp"
#include "base/clock.hpp"

namespace baton::tuning {

// Longer than a sleeping thread takes to wake and answer, even in a virtual machine. With less, two
// threads that have both fallen back to sleeping could never find their way back to spinning.
inline constexpr uint64_t kSpinNs = 40 * kNsPerUs;

// Longer while other threads have most of the CPU's time, since each hop of the answer then waits
// for its turn, and while sleeps are shorter than this, since a busy host wakes threads late.
inline constexpr uint64_t kLongSpinNs = 160 * kNsPerUs;

// Each fruitless spin doubles the number of waits that go straight to sleep, up to this many.
// Spinning that never pays then costs a fraction of a microsecond per wait.
inline constexpr uint32_t kMostSkippedSpins = 255;

// A brief sleep lengthens the spin only once this many waits skip it. A lone one says too little,
// and the next wait may be a long one.
inline constexpr uint32_t kSkipsBeforeLongSpins = 15;

// A spin polls this often between offers of its CPU: for about a microsecond, which is enough for
// an answer from another core.
inline constexpr uint32_t kPollsPerRound = 64;

// No yield takes longer than this unless another thread ran.
inline constexpr uint64_t kSlowestLoneYieldNs = 1500;

// A yield that takes this long met a thread that used up its time slice.
inline constexpr uint64_t kCostlyYieldNs = 500 * kNsPerUs;

// A thread that keeps taking turns with another sleeps for a few waits after this many turns, and
// again after each doubling of that.
inline constexpr uint32_t kTurnsBeforeMoving = 8;
inline constexpr uint32_t kSleepsToMove = 2;

// How long yields are given up after a costly one. At the longest, trying again on a machine that
// stays busy loses under one percent.
inline constexpr uint64_t kShortestYieldBanNs = 20 * kNsPerMs;
inline constexpr uint64_t kLongestYieldBanNs = 2 * kNsPerSecond;

// Polls in a tight loop read the watchdog's clock only once in this many.
inline constexpr uint32_t kMostPollsPerClockRead = 255;

// The kernel may end a timed sleep this much late, and usually does.
inline constexpr uint64_t kTimerSlackNs = 50 * kNsPerUs;

// A wait on more counters than this uses the device's bell instead of a stack node for each.
inline constexpr size_t kMostLinkedPoints = 16;

// Holds about 500 plain batches, and stays in the cache.
inline constexpr size_t kFirstBatchRingBytes = 32 * kKiB;

// A transfer is handed out, and checks for device loss, in pieces of this size: tens of
// microseconds of work.
inline constexpr size_t kTransferChunkBytes = 256 * kKiB;

// Below this size, one thread finishes before another could be woken.
inline constexpr size_t kSmallestSharedTransferBytes = 2 * kMiB;

// From this size, a transfer would push everything else out of the cache, so it bypasses it.
inline constexpr size_t kSmallestStreamedTransferBytes = 16 * kMiB;

// A dispatch's cost is counted in vector operations, of which a thread does a few in a nanosecond.
// Below this cost, or this time, one thread finishes before another could be woken.
inline constexpr uint64_t kSmallestSharedDispatchCost = 32'000;
inline constexpr uint64_t kLongestLoneDispatchNs = 10 * kNsPerUs;

// Moving to another CPU takes tens of microseconds, and may not help on a busy machine.
inline constexpr uint64_t kMoveIntervalNs = kNsPerMs;

// A dispatch is divided into a range of workgroups for each thread, up to this many.
inline constexpr size_t kMostGroupRanges = 64;

// A thread claims this fraction of what is left of a range, but no less than is worth an atomic
// operation.
inline constexpr uint64_t kChunksPerRange = 4;
inline constexpr uint64_t kSmallestChunkCost = 8'000;

// Progress is noted between calls of a kernel. One without loops gets about a millisecond of work.
// One with loops gets enough quick workgroups to hide the cost of the call.
inline constexpr uint64_t kLargestCallCost = 1'000'000;
inline constexpr uint64_t kMostLoopingGroupsPerCall = 16;

// How long the lazy and random schedules keep their order behind a batch that makes no progress.
// Long enough that a loaded machine seldom changes the order.
inline constexpr uint64_t kStuckTurnNs = 250 * kNsPerMs;

}  // namespace baton::tuning
