// The renderer's working memory. It is mapped, because the program's allocation callbacks may not
// run on the driver's threads.
#pragma once

#include <bit>
#include <mutex>
#include <new>

#include "base/atomic.hpp"
#include "base/basics.hpp"

namespace baton::raster {

// Thrown when the system refuses memory. It never leaves the renderer.
struct OutOfPages {};

// Blocks that any thread may take, and that all come back at once.
class Pages : Immovable {
public:
    static constexpr size_t kUsableBytes = 256 * kKiB - kCacheLineBytes;

    ~Pages();

    // Aligned to a cache line. Throws OutOfPages.
    std::byte* take();

    size_t takenBytes() const { return takenCount_.load(std::memory_order_relaxed) * kUsableBytes; }

    // No thread may be taking one. The pages stay mapped, for the next pass.
    void takeBackAll();

private:
    struct Page;

    std::mutex mutex_;
    Page* first_ = nullptr;
    // The link to the first page that is free.
    Page** next_ = &first_;
    Atomic<size_t> takenCount_{0};
};

// Fetches a line that a cursor will hand out soon. It may be past the page, so it is a number.
[[gnu::always_inline]] inline void prefetchBytesAhead(const void* allocated) {
    constexpr uintptr_t kAheadBytes = 4 * kKiB;

    __builtin_prefetch(
        std::bit_cast<const void*>(reinterpret_cast<uintptr_t>(allocated) + kAheadBytes), 1);
}

// One thread's bump allocator, in whole cache lines.
class PageCursor {
public:
    explicit PageCursor(Pages& pages) : pages_(&pages) {}

    // At most Pages::kUsableBytes. Throws OutOfPages.
    std::byte* allocate(size_t bytes) {
        bytes = alignUp(bytes, kCacheLineBytes);
        if (bytes > freeBytes_) [[unlikely]] {
            free_ = pages_->take();
            freeBytes_ = Pages::kUsableBytes;
        }

        std::byte* memory = free_;
        free_ += bytes;
        freeBytes_ -= bytes;
        return memory;
    }

    // Members without an initialiser are left as they are.
    template <typename T>
    T& make() {
        return *new (allocate(sizeof(T))) T;
    }

private:
    Pages* pages_;
    std::byte* free_ = nullptr;
    size_t freeBytes_ = 0;
};

}  // namespace baton::raster
