#pragma once

// Atomics as the C++ memory model has them, whatever CPU this runs on.
//
// Each keeps its history. A load may read any store that neither happens-before nor sequential
// consistency has ruled out, which covers store buffers and reordered loads. A load never reads a
// store that is made later, so load buffering is left out, and so are fences.

#include <atomic>
#include <cstdint>

#include "interleave/model/explorer.hpp"

namespace baton::interleave {

void resetAtomics();

void createAtomic(const void* atomic, uint64_t value, Where where);
void destroyAtomic(const void* atomic);

uint64_t load(const void* atomic, std::memory_order order, Where where);
void store(const void* atomic, uint64_t value, std::memory_order order, Where where);

// A read-modify-write begins by reading the latest value. No other thread runs until it ends.
uint64_t beginUpdate(const void* atomic, Where where);
void commitUpdate(const void* atomic, uint64_t value, std::memory_order order, Where where);
void abandonUpdate(const void* atomic, std::memory_order order, Where where);

// What the kernel sees when it checks a futex word.
uint64_t latestValue(const void* atomic);

void lockMutex(const void* mutex);
void unlockMutex(const void* mutex);

}  // namespace baton::interleave
