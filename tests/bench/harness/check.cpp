#include "bench/harness/check.hpp"

#include <cstdio>
#include <cstdlib>

namespace baton::bench {

void fail(const std::string& problem, std::source_location where) {
    std::fprintf(stderr, "%s (%s:%u)\n", problem.c_str(), where.file_name(), where.line());
    std::_Exit(EXIT_FAILURE);
}

}  // namespace baton::bench
