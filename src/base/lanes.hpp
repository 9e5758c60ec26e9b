// How compiled shaders and the driver's own vector code pass values to each other.
#pragma once

#include <cstdint>

namespace baton {

inline constexpr uint32_t kMaxLanes = 16;

// One 32-bit value for each lane. Floats travel as their bits.
struct alignas(64) LaneWords {
    uint32_t lane[kMaxLanes];
};

// Bit i is set if lane i is active. The other lanes may hold anything, and get anything.
using LaneMask = uint32_t;

}  // namespace baton
