#pragma once

#include <algorithm>

#include "format/image_descriptor.hpp"

namespace baton::format {

inline void giveZeros(const ImageDescriptor* /*view*/, const SamplerDescriptor* /*sampler*/,
                      LaneWords* words, LaneMask /*active*/) {
    std::fill_n(words, 4, LaneWords{});
}

// It has no size, reads as zero, and takes no write.
inline constexpr ImageDescriptor kNullView{
    .routines = {giveZeros, giveZeros, giveZeros, giveZeros}};

}  // namespace baton::format
