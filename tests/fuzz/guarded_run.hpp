#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "shader/compiler_module.hpp"

namespace baton::test {

// Every set starts with this many buffer descriptors.
inline constexpr uint32_t kGuardedDescriptors = 4;

// Runs two workgroups or records for a moment. No sanitizer sees generated code, so its buffers,
// records and scratch memory lie between pages that fault.
void runGuarded(std::span<const std::byte> blob, shader::Stage stage);

}  // namespace baton::test
