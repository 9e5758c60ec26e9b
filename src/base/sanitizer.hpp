#pragma once

// A program built with ThreadSanitizer sees the driver's memcpy and free, but not its atomics.
// These calls tell it about each ordering that the atomics give. The hooks are weak, so in any
// other program they cost a test for null. A driver that is itself built with the sanitizer says
// nothing, so that its real orderings are what gets checked.

#if defined(__SANITIZE_THREAD__)
#define BATON_THREAD_SANITIZER
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define BATON_THREAD_SANITIZER
#endif
#endif

#ifndef BATON_THREAD_SANITIZER
// NOLINTBEGIN(bugprone-reserved-identifier): the sanitizer chose these names.
extern "C" [[gnu::weak, gnu::visibility("default")]] void __tsan_release(void* address);
extern "C" [[gnu::weak, gnu::visibility("default")]] void __tsan_acquire(void* address);
// NOLINTEND(bugprone-reserved-identifier)
#endif

namespace baton {

inline bool isProgramThreadSanitized() {
#ifdef BATON_THREAD_SANITIZER
    return true;
#else
    return __tsan_acquire != nullptr;
#endif
}

inline bool isSanitized() {
#ifdef __SANITIZE_ADDRESS__
    return true;
#else
    return isProgramThreadSanitized();
#endif
}

// Call before the store that publishes.
inline void annotateRelease([[maybe_unused]] const void* address) {
#ifndef BATON_THREAD_SANITIZER
    if (__tsan_release != nullptr) [[unlikely]] {
        __tsan_release(const_cast<void*>(address));
    }
#endif
}

// Call after the load that observes.
inline void annotateAcquire([[maybe_unused]] const void* address) {
#ifndef BATON_THREAD_SANITIZER
    if (__tsan_acquire != nullptr) [[unlikely]] {
        __tsan_acquire(const_cast<void*>(address));
    }
#endif
}

}  // namespace baton
