#pragma once

#include "image_reference/sampling.hpp"
#include "support/test.hpp"

namespace baton::test {

inline constexpr VkImageUsageFlags kCopyUsage =
    VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;

inline constexpr VkImageLayout kSourceLayout = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
inline constexpr VkImageLayout kTargetLayout = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL;

VkImageCreateInfo imageInfo(VkFormat format, VkExtent3D extent, VkImageUsageFlags moreUsage = 0);
VkImageCreateInfo imageInfo(const ModelImage& model, VkImageUsageFlags moreUsage = 0);

VkImageSubresourceRange wholeRange(VkImageAspectFlags aspects = VK_IMAGE_ASPECT_COLOR_BIT);

void recordTransition(VkCommandBuffer commands, VkImage image, VkImageLayout from, VkImageLayout to,
                      VkImageAspectFlags aspects = VK_IMAGE_ASPECT_COLOR_BIT);

// The formats, other than multi-planar ones, for which the device reports all of `features` with
// optimal tiling. Under validation, depth and stencil need a graphics queue to fill them.
std::vector<const format::FormatInfo*> formatsWith(const Device& device,
                                                   VkFormatFeatureFlags features);

// An image with memory of its own.
class Image {
public:
    Image(const Device& device, const VkImageCreateInfo& info);

    // Holds the model's texels.
    Image(const Device& device, const ModelImage& model, VkImageUsageFlags moreUsage = 0);

    operator VkImage() const { return image_; }
    VkDeviceMemory memory() const { return memory_; }

    // Records a transition to `layout`, and returns it for the command that follows.
    VkImageLayout enter(VkCommandBuffer commands, VkImageLayout layout) const;

    // Every layer of a level, packed tightly. By default, of the image's only aspect.
    void upload(const Bytes& bytes, uint32_t level = 0, VkImageAspectFlags aspect = 0) const;
    Bytes download(uint32_t level = 0, VkImageAspectFlags aspect = 0) const;

    VkImageViewCreateInfo viewInfo(VkImageViewType type = VK_IMAGE_VIEW_TYPE_2D) const;
    Owned<VkImageView> view(const VkImageViewCreateInfo& info) const;

private:
    VkBufferImageCopy wholeLevel(uint32_t level, VkImageAspectFlags aspect) const;

    const Device& device_;
    VkImageCreateInfo info_;
    const format::FormatInfo& format_;
    Owned<VkDeviceMemory> memory_;
    Owned<VkImage> image_;
    mutable VkImageLayout layout_ = VK_IMAGE_LAYOUT_UNDEFINED;
};

Buffer bufferOf(const Device& device, std::span<const std::byte> bytes,
                VkBufferUsageFlags moreUsage = 0);
Bytes bytesOf(const Buffer& buffer);

template <typename Item>
Bytes bytesOf(const std::vector<Item>& items) {
    const auto bytes = std::as_bytes(std::span(items));
    return {bytes.begin(), bytes.end()};
}

class ImageTest : public DeviceTest {
protected:
    // False if the driver was built without its compiler. Clears need a compute queue too.
    bool canCompute() const;

    // Blits, resolves and depth clears need a graphics queue.
    bool canDraw() const;

    // For a command that would take hours: the hang report names it, and device loss ends it.
    void expectReportedAndStopped(Commands& commands, const char* name);

    // A kind of view that the format's images can have.
    VkImageViewType randomViewType(const format::FormatInfo& format);

    Random random{7};
};

}  // namespace baton::test
