#include "base/os/fork.hpp"

#include <pthread.h>

#include "base/text/log.hpp"
#include "base/text/short_text.hpp"

namespace baton {

constinit uint32_t ForkMark::currentGeneration = 0;

ForkMark::ForkMark() : generation_(currentGeneration) {
    // The C library drops the handler when the driver is unloaded.
    static constinit pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, [] { pthread_atfork(nullptr, nullptr, [] { ++currentGeneration; }); });
}

void logInheritedUse(const char* call) {
    ShortText message(call);

    message << " fails: the device was inherited through fork, and its threads stayed in the "
               "parent. Create a device in the child.";
    logLine(message.view());
}

}  // namespace baton
