#pragma once

#include <csignal>

#include "base/basics.hpp"

namespace baton {

// Writing to a closed pipe or past RLIMIT_FSIZE raises a signal that ends the program. While this
// lives, such a call on this thread only fails, with EPIPE or EFBIG.
class WithoutWriteSignals : Immovable {
public:
    WithoutWriteSignals();
    // Keeps errno.
    ~WithoutWriteSignals();

private:
    sigset_t previousMask_;
    sigset_t pendingBefore_;
};

}  // namespace baton
