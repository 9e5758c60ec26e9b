#include "api/memory/sparse_pages.hpp"

#include <algorithm>
#include <cstring>

#include "base/error.hpp"
#include "base/os/page_remap.hpp"

namespace baton::api {
namespace {

Mapping requirePages(Mapping pages) {
    if (pages.isEmpty()) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }
    return pages;
}

}  // namespace

SparseRange::SparseRange(size_t resourceBytes)
    : pages_(requirePages(
          Mapping::reserved(alignUp(resourceBytes, kSparseBlockBytes) + kSparseBlockBytes))) {}

std::span<std::byte> SparseRange::bytes() const {
    if (isEmpty()) {
        return {};
    }

    const auto address = reinterpret_cast<uintptr_t>(pages_.data());
    return {pages_.data() + (alignUp(address, kSparseBlockBytes) - address),
            pages_.size() - kSparseBlockBytes};
}

void SharedTwin::share(std::span<std::byte> allocation, size_t offset, size_t bytes) {
    const std::lock_guard lock(mutex_);

    if (pages_.isEmpty()) {
        isShared_.resize(allocation.size() / kSparseBlockBytes);
        pages_ = requirePages(Mapping::shareable(allocation.size()));
    }

    const auto blocks = isShared_.begin();
    const auto end = blocks + static_cast<ptrdiff_t>((offset + bytes) / kSparseBlockBytes);
    auto next = blocks + static_cast<ptrdiff_t>(offset / kSparseBlockBytes);

    while ((next = std::find(next, end, false)) != end) {
        const auto runEnd = std::find(next, end, true);

        shareRun(allocation.data(), next - blocks, runEnd - blocks);
        std::fill(next, runEnd, true);
    }
}

void SharedTwin::shareRun(std::byte* allocation, size_t firstBlock, size_t endBlock) {
    const size_t offset = firstBlock * kSparseBlockBytes;
    const PageRemap swap{allocation + offset, pages_.data() + offset,
                         (endBlock - firstBlock) * kSparseBlockBytes};

    std::memcpy(swap.source, swap.target, swap.bytes);
    if (!swap.apply()) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }
}

}  // namespace baton::api
