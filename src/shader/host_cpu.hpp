#pragma once

#include <cstdint>

namespace baton::shader {

// 16 with AVX-512, 8 with AVX2, otherwise 4.
uint32_t nativeVectorWidth();

// See shader/gather_speed.hpp. It is false on other architectures.
bool hostHasFastGathers();

// Differs between CPUs that cannot run each other's compiled code. It belongs in a pipeline
// cache's UUID, beside the build's identity.
uint64_t hostCpuFingerprint();

}  // namespace baton::shader
