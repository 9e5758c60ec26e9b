#pragma once

#include <cstddef>

namespace baton {

// Whether every mapped page of the range can be written just now. It reads /proc, which is slow,
// and is true where that cannot be read.
bool arePagesWritable(const void* start, size_t bytes);

}  // namespace baton
