#include "guarded_memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <new>

namespace baton::test {

GuardedMemory::GuardedMemory(size_t sizeBytes) {
    const auto pageBytes = static_cast<size_t>(sysconf(_SC_PAGESIZE));
    const size_t usableBytes = (sizeBytes + pageBytes - 1) / pageBytes * pageBytes;
    mappedBytes_ = usableBytes + 2 * pageBytes;

    void* mapping = mmap(nullptr, mappedBytes_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mapping_ = static_cast<std::byte*>(mapping);
    if (mapping == MAP_FAILED ||
        mprotect(mapping_ + pageBytes, usableBytes, PROT_READ | PROT_WRITE) != 0) {
        throw std::bad_alloc();
    }
    data_ = mapping_ + pageBytes + usableBytes - sizeBytes;
}

GuardedMemory::~GuardedMemory() {
    munmap(mapping_, mappedBytes_);
}

}  // namespace baton::test
