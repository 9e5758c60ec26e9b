#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "support/vulkan/commands.hpp"

namespace baton::test {

inline constexpr VkFormat kRgba8 = VK_FORMAT_R8G8B8A8_UNORM;
inline constexpr VkImageLayout kGeneral = VK_IMAGE_LAYOUT_GENERAL;

struct TargetInfo {
    VkFormat format = kRgba8;
    uint32_t width = 8;
    uint32_t height = 8;
    uint32_t layers = 1;
    uint32_t levels = 1;
    VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT;

    // It can always be copied to and from.
    VkImageUsageFlags moreUsage = 0;
    VkImageCreateFlags flags = 0;
    bool isAttachment = true;

    // Another target's, in place of its own.
    VkDeviceMemory memory = VK_NULL_HANDLE;
};

// One level of a target, with all its layers. By default, of the target's first aspect.
struct TargetPart {
    VkImageAspectFlags aspect = 0;
    uint32_t level = 0;
};

// Records a barrier against everything, which changes the layout.
void transitionImage(VkCommandBuffer commands, VkImage image, const VkImageSubresourceRange& range,
                     VkImageLayout from, VkImageLayout to);

// An image to draw into, with memory of its own. It rests in the layout GENERAL, and every queue
// family may use it. Making, reading and writing it each submit to the first queue, and wait.
class Target {
public:
    explicit Target(const Device& device, const TargetInfo& info = {});

    operator VkImage() const { return image_; }
    const TargetInfo& info() const { return info_; }
    VkDeviceMemory memory() const {
        return info_.memory != VK_NULL_HANDLE ? info_.memory : memory_;
    }
    VkImageAspectFlags aspects() const;
    VkImageUsageFlags usage() const;

    // Of level 0, with all its layers.
    VkImageView view() const { return view_; }

    // Of every level and layer, to be edited.
    VkImageViewCreateInfo viewInfo() const;

    // Row by row, layer by layer. A Texel has the size of one texel.
    template <typename Texel = uint32_t>
    std::vector<Texel> read(const TargetPart& part = {}) const {
        std::vector<Texel> texels(texelCount(part));
        readBytes(std::as_writable_bytes(std::span(texels)), part);
        return texels;
    }

    template <typename Texel>
    void write(const std::vector<Texel>& texels, const TargetPart& part = {}) const {
        writeBytes(std::as_bytes(std::span(texels)), part);
    }

    // Of every level and layer.
    void transition(VkCommandBuffer commands, VkImageLayout from, VkImageLayout to) const;

    // Records a copy, with the barriers around it.
    void copyTo(VkCommandBuffer commands, VkBuffer buffer, const TargetPart& part = {}) const;

private:
    VkBufferImageCopy regionOf(const TargetPart& part) const;
    size_t texelCount(const TargetPart& part) const;
    void readBytes(std::span<std::byte> bytes, const TargetPart& part) const;
    void writeBytes(std::span<const std::byte> bytes, const TargetPart& part) const;

    const Device& device_;
    TargetInfo info_;
    Owned<VkDeviceMemory> memory_;
    Owned<VkImage> image_;
    Owned<VkImageView> view_;
};

}  // namespace baton::test
