#include "check/shader/shadows.hpp"

#include <utility>

namespace baton::check {

BufferShadows::Page* BufferShadows::page(uint64_t number) {
    const std::lock_guard lock(mutex_);
    if (const auto found = used_.find(number); found != used_.end()) {
        return found->second;
    }
    if (used_.size() == kMostPages) {
        return nullptr;
    }

    if (used_.size() == pages_.size()) {
        pages_.push_back(std::make_unique<Page>());
    } else {
        *pages_[used_.size()] = {};
    }
    return used_.emplace(number, pages_[used_.size()].get()).first->second;
}

void BufferShadows::clear() {
    if (!used_.empty()) {
        used_.clear();
    }
}

Shadow* ShadowPages::find(uint64_t unit) {
    const uint64_t number = unit / BufferShadows::kPageUnits;
    Entry& entry = entries_[number % entries_.size()];

    if (entry.number != number && number != refused_) {
        isEmpty_ = false;
        if (BufferShadows::Page* page = all_.page(number)) {
            entry = {number, page};
        } else {
            refused_ = number;
        }
    }
    return findKnown(unit);
}

void ShadowPages::clear() {
    if (!std::exchange(isEmpty_, true)) {
        entries_.fill({});
        refused_ = UINT64_MAX;
    }
}

}  // namespace baton::check
