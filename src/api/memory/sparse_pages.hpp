// Sparse binding remaps pages, so that shaders and commands reach a sparse resource as they do any.
#pragma once

#include <mutex>
#include <span>
#include <vector>

#include "base/basics.hpp"
#include "base/os/mapping.hpp"

namespace baton::api {

// What GPUs use, and a multiple of every page size.
inline constexpr size_t kSparseBlockBytes = 64 * kKiB;

// The addresses of a sparse resource, which start on a block. Where nothing is bound they are
// scratch pages, which cost nothing until they are written.
class SparseRange {
public:
    SparseRange() = default;
    // Throws Error{VK_ERROR_OUT_OF_DEVICE_MEMORY}.
    explicit SparseRange(size_t resourceBytes);

    bool isEmpty() const { return pages_.isEmpty(); }
    std::span<std::byte> bytes() const;

private:
    Mapping pages_;
};

// Only shared pages can be seen at two addresses, but they are slower than private ones, which can
// be huge. This makes the blocks of a private allocation shared as they are first bound.
// Thread-safe.
class SharedTwin {
public:
    // Keeps the contents, but for what others write to those very blocks during the call. Throws
    // Error{VK_ERROR_OUT_OF_DEVICE_MEMORY}.
    void share(std::span<std::byte> allocation, size_t offset, size_t bytes);

    // Where a remap finds the allocation, after the first share().
    std::byte* data() const { return pages_.data(); }

private:
    void shareRun(std::byte* allocation, size_t firstBlock, size_t endBlock);

    std::mutex mutex_;
    Mapping pages_;
    std::vector<bool> isShared_;
};

}  // namespace baton::api
