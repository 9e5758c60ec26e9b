#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace baton::test {

// Every set starts with this many buffer descriptors.
inline constexpr uint32_t kGuardedDescriptors = 4;

// Runs two workgroups of a kernel for a moment. No sanitizer sees generated code, so its buffers
// and scratch memory lie between pages that fault.
void runGuarded(std::span<const std::byte> blob);

}  // namespace baton::test
