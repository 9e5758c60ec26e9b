// The limits that compiled code depends on, which the device reports.
#pragma once

#include <cstdint>

namespace baton::shader {

inline constexpr uint32_t kMaxWorkgroupInvocations = 1024;  // Also the limit on each axis.
inline constexpr uint32_t kMaxWorkgroupMemoryBytes = 64 * 1024;
inline constexpr uint32_t kMaxPushConstantBytes = 256;

// A pipeline may require any power of two from this up to the device's vector width.
inline constexpr uint32_t kMinSubgroupSize = 4;

// Offsets into a bound buffer are signed 32-bit numbers, and a vector may start a little before
// or after its first active lane.
inline constexpr uint32_t kMaxBufferRangeBytes = 0x7ff00000;

}  // namespace baton::shader
