#pragma once

#include <cstddef>

namespace baton::test {

// Memory that ends at a page which faults, and starts after one if its size is whole pages.
class GuardedMemory {
public:
    explicit GuardedMemory(size_t sizeBytes);
    ~GuardedMemory();

    GuardedMemory(const GuardedMemory&) = delete;
    GuardedMemory& operator=(const GuardedMemory&) = delete;

    std::byte* data() const { return data_; }

private:
    std::byte* mapping_;
    size_t mappedBytes_;
    std::byte* data_;
};

}  // namespace baton::test
