#pragma once

// Checks every access to the stacks. Two accesses to a byte race unless one happens before the
// other or both are reads, so a fault is found even in an execution where it does no harm.

#include <cstddef>

#include "interleave/model/explorer.hpp"

namespace baton::interleave {

void resetMemory();

void readPlain(const void* address, size_t bytes, Where where = {});
void writePlain(const void* address, size_t bytes, Where where = {});

// An object's life ends. Every access to it must happen before this.
void retire(const void* address, size_t bytes);

// Like retire(), for memory that is never used again: any later access is a fault.
void bury(const void* address, size_t bytes);

}  // namespace baton::interleave
