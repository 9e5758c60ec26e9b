#pragma once

#include <cstdint>

#if defined(__x86_64__)
#include <xmmintrin.h>
#else
#include <cfenv>
#endif

namespace baton::shader {

// Gives this thread round-to-nearest, denormals and masked exceptions for a scope, then puts back
// the mode and the flags that it had. Threads inherit the mode of the program that starts them.
class DefaultFloatMode {
public:
#if defined(__x86_64__)
    DefaultFloatMode() : saved_(_mm_getcsr()) {
        if ((saved_ & ~kFlagBits) != kDefaultMode) {
            _mm_setcsr(kDefaultMode);
        }
    }

    ~DefaultFloatMode() {
        if (_mm_getcsr() != saved_) {
            _mm_setcsr(saved_);
        }
    }
#else
    DefaultFloatMode() {
        std::fegetenv(&saved_);
        std::fesetenv(FE_DFL_ENV);
    }

    ~DefaultFloatMode() {
        std::fesetenv(&saved_);
    }
#endif

    DefaultFloatMode(const DefaultFloatMode&) = delete;
    DefaultFloatMode& operator=(const DefaultFloatMode&) = delete;

private:
#if defined(__x86_64__)
    static constexpr uint32_t kFlagBits = 0x3f;
    static constexpr uint32_t kDefaultMode = 0x1f80;

    uint32_t saved_;
#else
    std::fenv_t saved_;
#endif
};

}  // namespace baton::shader
