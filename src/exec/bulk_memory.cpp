#include "exec/bulk_memory.hpp"

#include <algorithm>
#include <cstring>

#include "base/atomic.hpp"
#include "base/basics.hpp"
#include "base/sanitizer.hpp"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace baton::exec {
namespace {

// Through the C library, which has the widest stores, and whose calls a program's sanitizer sees.
void fillThroughCache(uint32_t* destination, size_t words, uint32_t pattern) {
    constexpr size_t kLargestBlockWords = 1024;
    size_t filled = std::min<size_t>(words, 1);

    std::memmove(destination, &pattern, filled * sizeof(pattern));
    while (filled < words) {
        const size_t block = std::min({filled, words - filled, kLargestBlockWords});
        std::memcpy(destination + filled, destination, block * sizeof(pattern));
        filled += block;
    }
}

// The whole cache lines inside a range, as offsets from its start.
struct WholeLines {
    size_t begin = 0;
    size_t end = 0;
};

#ifdef __SSE2__

WholeLines linesToStream(const void* destination, size_t bytes, Caching caching) {
    const auto address = reinterpret_cast<uintptr_t>(destination);
    const size_t begin = alignUp(address, kCacheLineBytes) - address;

    if (caching == Caching::Keep || bytes < begin || isProgramThreadSanitized()) {
        return {};
    }
    return {begin, begin + (bytes - begin) / kCacheLineBytes * kCacheLineBytes};
}

template <typename Load>
void streamLines(void* destination, WholeLines lines, const Load& load) {
    auto* bytes = static_cast<std::byte*>(destination);

    for (size_t line = lines.begin; line < lines.end; line += kCacheLineBytes) {
#pragma GCC unroll 4
        for (size_t offset = line; offset < line + kCacheLineBytes; offset += sizeof(__m128i)) {
            _mm_stream_si128(reinterpret_cast<__m128i*>(bytes + offset), load(offset));
        }
    }

    // A release store does not order streaming stores.
    _mm_sfence();
}

void streamCopy(std::byte* destination, const std::byte* source, WholeLines lines) {
    streamLines(destination, lines, [source](size_t offset) {
        return _mm_loadu_si128(reinterpret_cast<const __m128i*>(source + offset));
    });
}

void streamFill(uint32_t* destination, uint32_t pattern, WholeLines lines) {
    const __m128i vector = _mm_set1_epi32(static_cast<int>(pattern));
    streamLines(destination, lines, [vector](size_t) { return vector; });
}

#endif

}  // namespace

void copyMemory(std::byte* destination, const std::byte* source, size_t bytes,
                [[maybe_unused]] Caching caching) {
    WholeLines lines;

#ifdef __SSE2__
    lines = linesToStream(destination, bytes, caching);
    if (lines.end != 0) {
        std::memcpy(destination, source, lines.begin);
        streamCopy(destination, source, lines);
    }
#endif

    std::memcpy(destination + lines.end, source + lines.end, bytes - lines.end);
}

void fillMemory(uint32_t* destination, size_t words, uint32_t pattern,
                [[maybe_unused]] Caching caching) {
    WholeLines lines;

#ifdef __SSE2__
    lines = linesToStream(destination, words * sizeof(pattern), caching);
    if (lines.end != 0) {
        fillThroughCache(destination, lines.begin / sizeof(pattern), pattern);
        streamFill(destination, pattern, lines);
    }
#endif

    const size_t doneWords = lines.end / sizeof(pattern);
    fillThroughCache(destination + doneWords, words - doneWords, pattern);
}

}  // namespace baton::exec
