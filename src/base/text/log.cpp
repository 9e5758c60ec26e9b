#include "base/text/log.hpp"

#include <cstdio>

namespace baton {

void logLine(std::string_view message) {
    std::fprintf(stderr, "baton: %.*s\n", static_cast<int>(message.size()), message.data());
    std::fflush(stderr);
}

}  // namespace baton
