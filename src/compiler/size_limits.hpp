// A shader past one of these is refused. Each is far above what real shaders need.
#pragma once

#include <cstdint>

namespace baton::compiler {

inline constexpr uint32_t kMaxModuleBytes = 16 << 20;

// Selections, loops and calls inside one another. Every stage recurses this deep, on the stack of
// the program's thread.
inline constexpr uint32_t kMaxNesting = 256;

// The validator's time grows with the square of this.
inline constexpr uint32_t kMaxBlocksInFunction = 1 << 15;

// Scalar operations and SPIR-V instructions, each counted after inlining.
inline constexpr uint32_t kMaxOperations = 1'000'000;

// Scalars in one value that is loaded, built or passed whole, and in all such values together.
inline constexpr uint32_t kMaxValueScalars = 1 << 18;
inline constexpr uint32_t kMaxTotalScalars = 1 << 25;

// The private variables of one invocation, and all that a worker holds for one workgroup.
inline constexpr uint32_t kMaxPrivateBytes = 64 << 20;
inline constexpr uint32_t kMaxScratchBytes = 1 << 30;

}  // namespace baton::compiler
