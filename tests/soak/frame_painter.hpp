#pragma once

#include <optional>

#include "drawing/drawing.hpp"

namespace baton::test {

inline constexpr VkFormat kFrameFormat = kRgba8;

// Gives every pixel of a swapchain's image the frame's number, in its red, green and blue bytes.
// Thread-safe.
class FramePainter {
public:
    explicit FramePainter(const Device& device);

    // A driver that was built without its compiler cannot.
    bool canDraw() const { return target_.has_value(); }

    // The image ends up ready to present.
    void record(VkCommandBuffer commands, VkImage image, VkImageView view, VkExtent2D extent,
                uint32_t frame) const;

private:
    Bindings bindings_;
    // Only to give passes their format.
    std::optional<Target> target_;
    Owned<VkPipeline> pipeline_;
};

}  // namespace baton::test
