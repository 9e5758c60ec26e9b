#include "raster/pages.hpp"

#include "base/os/mapping.hpp"

namespace baton::raster {

// It lies at the start of the mapping that it owns.
struct Pages::Page {
    Mapping mapping;
    Page* next;
};

Pages::~Pages() {
    while (first_ != nullptr) {
        const Mapping mapping = std::move(first_->mapping);
        first_ = first_->next;
    }
}

std::byte* Pages::take() {
    static_assert(sizeof(Page) <= kCacheLineBytes);
    const std::lock_guard lock(mutex_);

    if (*next_ == nullptr) {
        Mapping mapping = Mapping::anonymous(kCacheLineBytes + kUsableBytes);
        if (mapping.isEmpty()) {
            throw OutOfPages{};
        }
        std::byte* start = mapping.data();
        *next_ = new (start) Page{std::move(mapping), nullptr};
    }

    Page* page = *next_;
    next_ = &page->next;
    takenCount_.fetch_add(1, std::memory_order_relaxed);
    return page->mapping.data() + kCacheLineBytes;
}

void Pages::takeBackAll() {
    next_ = &first_;
    takenCount_.store(0, std::memory_order_relaxed);
}

}  // namespace baton::raster
