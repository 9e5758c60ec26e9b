#include "base/text/log.hpp"

#include <cstdio>

#include "base/os/write_signals.hpp"

namespace baton {

void logLine(std::string_view message) {
    const WithoutWriteSignals quiet;

    std::fprintf(stderr, "baton: %.*s\n", static_cast<int>(message.size()), message.data());
    std::fflush(stderr);
}

}  // namespace baton
