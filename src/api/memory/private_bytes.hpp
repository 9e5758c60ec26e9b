#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>

#include "base/os/mapping.hpp"

namespace baton::api {

// What new memory holds. Zeros make a program that reads too early fail the same way every time.
enum class NewContents { Zeros, Poison };

// Device memory that no other process shares. It starts and ends on a multiple of
// kMemoryAlignment, and a large block costs little until it is written.
class PrivateBytes {
public:
    PrivateBytes() = default;
    // Throws Error{VK_ERROR_OUT_OF_DEVICE_MEMORY}.
    PrivateBytes(size_t bytes, NewContents contents);

    std::byte* data() const { return block_ != nullptr ? block_.get() : pages_.data(); }

private:
    struct FreeBlock {
        void operator()(std::byte* block) const { std::free(block); }
    };

    std::unique_ptr<std::byte, FreeBlock> block_;
    Mapping pages_;
};

}  // namespace baton::api
