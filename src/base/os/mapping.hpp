#pragma once

#include <vulkan/vulkan_core.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "base/os/file_descriptor.hpp"

namespace baton {

size_t pageBytes();

// Readable and writable pages. Empty if the system refused them.
class Mapping {
public:
    Mapping() = default;
    Mapping(Mapping&& other) noexcept { *this = std::move(other); }
    ~Mapping();

    Mapping& operator=(Mapping&& other) noexcept {
        std::swap(data_, other.data_);
        std::swap(bytes_, other.bytes_);
        return *this;
    }

    static Mapping anonymous(size_t bytes);
    // These two count against no limit on memory until they are written. The pages of the second
    // can be remapped to other addresses too.
    static Mapping reserved(size_t bytes);
    static Mapping shareable(size_t bytes);
    static Mapping ofFile(int descriptor, size_t bytes);

    bool isEmpty() const { return data_ == nullptr; }
    std::byte* data() const { return data_; }
    size_t size() const { return bytes_; }

private:
    Mapping(size_t bytes, int flags, int descriptor);

    std::byte* data_ = nullptr;
    size_t bytes_ = 0;
};

// A zero-filled memory file whose size nobody can change, so that no peer can make a mapping of it
// fault. Throws if the system refuses one: `ifTooLarge` if that is for its size.
FileDescriptor createSealedFile(const char* name, size_t bytes,
                                VkResult ifTooLarge = VK_ERROR_OUT_OF_HOST_MEMORY);

// RLIMIT_FSIZE, which binds memory files too.
uint64_t largestFileBytes();

// The size of a writable file that is sealed in that way, or nothing for any other descriptor.
std::optional<size_t> sealedFileBytes(int descriptor);

}  // namespace baton
