// The code under test is compiled with -fsanitize=thread, but linked with these in place of the
// sanitizer. That shows the model every plain access, with no change to the source.
//
// std::atomic is left for notes that order nothing, and its hooks order nothing either. Code
// that synchronises around the seam does not link, or shows as a race.

#include <cstdint>
#include <cstring>
#include <utility>

#include "interleave/model/memory.hpp"

using baton::interleave::readPlain;
using baton::interleave::writePlain;

// NOLINTBEGIN(bugprone-reserved-identifier): the sanitizer chose these names.
#define BATON_ACCESS_HOOKS(prefix, bytes)            \
    void prefix##read##bytes(const void* address) {  \
        readPlain(address, bytes);                   \
    }                                                \
    void prefix##write##bytes(const void* address) { \
        writePlain(address, bytes);                  \
    }

#define BATON_NOTE_HOOKS(bits)                                                                    \
    uint##bits##_t __tsan_atomic##bits##_load(const uint##bits##_t* address, int /*order*/) {     \
        return *address;                                                                          \
    }                                                                                             \
    void __tsan_atomic##bits##_store(uint##bits##_t* address, uint##bits##_t value,               \
                                     int /*order*/) {                                             \
        *address = value;                                                                         \
    }                                                                                             \
    uint##bits##_t __tsan_atomic##bits##_exchange(uint##bits##_t* address, uint##bits##_t value,  \
                                                  int /*order*/) {                                \
        return std::exchange(*address, value);                                                    \
    }                                                                                             \
    uint##bits##_t __tsan_atomic##bits##_fetch_add(uint##bits##_t* address, uint##bits##_t value, \
                                                   int /*order*/) {                               \
        return std::exchange(*address, *address + value);                                         \
    }                                                                                             \
    uint##bits##_t __tsan_atomic##bits##_fetch_sub(uint##bits##_t* address, uint##bits##_t value, \
                                                   int /*order*/) {                               \
        return std::exchange(*address, *address - value);                                         \
    }

extern "C" {

BATON_NOTE_HOOKS(8)
BATON_NOTE_HOOKS(32)
BATON_NOTE_HOOKS(64)

BATON_ACCESS_HOOKS(__tsan_, 1)
BATON_ACCESS_HOOKS(__tsan_, 2)
BATON_ACCESS_HOOKS(__tsan_, 4)
BATON_ACCESS_HOOKS(__tsan_, 8)
BATON_ACCESS_HOOKS(__tsan_, 16)
BATON_ACCESS_HOOKS(__tsan_unaligned_, 2)
BATON_ACCESS_HOOKS(__tsan_unaligned_, 4)
BATON_ACCESS_HOOKS(__tsan_unaligned_, 8)
BATON_ACCESS_HOOKS(__tsan_unaligned_, 16)

void __tsan_read_range(const void* address, size_t bytes) {
    readPlain(address, bytes);
}

void __tsan_write_range(const void* address, size_t bytes) {
    writePlain(address, bytes);
}

void* __tsan_memset(void* target, int value, size_t bytes) {
    writePlain(target, bytes);
    return std::memset(target, value, bytes);
}

void* __tsan_memmove(void* target, const void* source, size_t bytes) {
    readPlain(source, bytes);
    writePlain(target, bytes);
    return std::memmove(target, source, bytes);
}

void* __tsan_memcpy(void* target, const void* source, size_t bytes) {
    return __tsan_memmove(target, source, bytes);
}

void __tsan_vptr_update(const void* address, const void* /*value*/) {
    writePlain(address, sizeof(void*));
}

void __tsan_vptr_read(const void* address) {
    readPlain(address, sizeof(void*));
}

void __tsan_init() {}
void __tsan_func_entry(const void* /*caller*/) {}
void __tsan_func_exit() {}
}
// NOLINTEND(bugprone-reserved-identifier)
