// Which texels a shader's image access touches.
#pragma once

#include <array>

#include "base/lanes.hpp"
#include "check/model/ranges.hpp"
#include "format/image_descriptor.hpp"
#include "shader/probe.hpp"

namespace baton::check {

// A texel for each lane that has one. Slices count samples too.
struct TexelLanes {
    LaneMask lanes = 0;

    // Of the texel or its block, in the view's memory.
    LaneWords offset;

    std::array<uint32_t, kMaxLanes> slice;
    std::array<uint32_t, kMaxLanes> level;
};

// For a read, a fetch, a write or an atomic. Lanes outside the view have none.
void findTexels(const format::ImageDescriptor& view, const shader::ProbeSite& site,
                const LaneWords* words, LaneMask active, TexelLanes& texels);

// The one texel that a sample is sure to read, whatever its filter: the nearest, in the nearest
// level. Without `needsPosition`, only the level and the slice are found.
void findSampledTexels(const format::ImageDescriptor& view,
                       const format::SamplerDescriptor& sampler, const LaneWords* words,
                       LaneMask active, bool needsPosition, TexelLanes& texels);

Range bytesOfSlice(const format::ImageDescriptor& view, uint32_t level, uint32_t slice);

}  // namespace baton::check
