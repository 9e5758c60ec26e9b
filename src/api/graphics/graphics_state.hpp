// All the state that a graphics pipeline can hold or leave dynamic, as one flat structure.
#pragma once

#include <bitset>

#include "format/format_info.hpp"
#include "raster/state.hpp"

namespace baton::api {

class Device;

inline constexpr uint32_t kMaxVertexBindings = 32;

struct VertexLayout {
    struct Attribute {
        // Null if the location has no attribute.
        const format::FormatInfo* format;
        uint32_t binding;
        uint32_t offsetBytes;
    };

    struct Rate {
        bool isPerInstance;
        uint32_t divisor;
    };

    // Each fails the call if its numbers are past the limits, or the format is no vertex format.
    void setAttribute(Device& device, uint32_t location, uint32_t binding, VkFormat format,
                      uint32_t offsetBytes);
    Rate& rateOf(Device& device, uint32_t binding);

    std::array<Attribute, shader::kMaxLocations> attributes{};
    std::array<Rate, kMaxVertexBindings> rates{};
};

struct GraphicsState {
    raster::State raster;
    VertexLayout vertexLayout;
    std::array<uint32_t, kMaxVertexBindings> vertexStrides{};
};

// The four parts that a pipeline can be linked from.
using Subsets = VkGraphicsPipelineLibraryFlagsEXT;

namespace subset {
inline constexpr Subsets kVertexInput = VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT;
inline constexpr Subsets kPreRasterization =
    VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT;
inline constexpr Subsets kFragmentShader = VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT;
inline constexpr Subsets kFragmentOutput =
    VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT;
inline constexpr Subsets kAll =
    kVertexInput | kPreRasterization | kFragmentShader | kFragmentOutput;
}  // namespace subset

void copySubsets(const GraphicsState& from, GraphicsState& to, Subsets subsets);

// The parts of a GraphicsState that a pipeline leaves to commands.
class DynamicParts {
public:
    // It ignores the states of other subsets.
    void mark(const VkPipelineDynamicStateCreateInfo* info, Subsets subsets);
    void link(const DynamicParts& library) { marked_ |= library.marked_; }
    bool isDynamic(VkDynamicState state) const;

    // Comes after the marking, and before copy().
    void findRanges();
    void copy(const GraphicsState& from, GraphicsState& to) const;

private:
    static constexpr size_t kMostParts = 64;

    struct ByteRange {
        uint16_t offset;
        uint16_t size;
    };

    std::bitset<kMostParts> marked_;
    uint32_t rangeCount_ = 0;
    std::array<ByteRange, kMostParts> ranges_{};
};

}  // namespace baton::api
