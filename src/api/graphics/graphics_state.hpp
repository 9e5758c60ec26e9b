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

// The parts of a GraphicsState that a pipeline sets when it is bound: all but its dynamic ones.
class StaticParts {
public:
    explicit StaticParts(const VkPipelineDynamicStateCreateInfo* info);

    bool isDynamic(VkDynamicState state) const;
    void copy(const GraphicsState& from, GraphicsState& to) const;

private:
    static constexpr size_t kMostParts = 64;

    struct ByteRange {
        uint16_t offset;
        uint16_t size;
    };

    std::bitset<kMostParts> dynamicParts_;
    uint32_t rangeCount_ = 0;
    std::array<ByteRange, kMostParts> ranges_{};
};

}  // namespace baton::api
