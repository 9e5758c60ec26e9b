#pragma once

// With futex.hpp and clock.hpp, this is the seam that the interleaving explorer replaces.

#include <atomic>
#include <cstddef>

namespace baton {

template <typename T>
using Atomic = std::atomic<T>;

inline constexpr size_t kCacheLineBytes = 64;

// Tells the CPU that this thread is spinning.
inline void cpuRelax() {
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    asm volatile("yield");
#endif
}

}  // namespace baton
