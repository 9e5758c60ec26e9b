#pragma once

#include "client/device.hpp"

namespace baton::cli {

// What the renderer draws: instances of one indexed mesh, as baton.vert reads them.
struct Batons {
    static constexpr uint32_t kCornerWords = 4;
    static constexpr uint32_t kInstanceWords = 8;

    client::Buffer corners;
    client::Buffer indices;
    client::Buffer instances;
};

// The graphics of the demo's picture: a shadow map, then a lit and multisampled pass.
// It lives as long as its device.
class Renderer {
public:
    static constexpr VkExtent2D kExtent{960, 540};

    explicit Renderer(client::Device& device);

    // For a graphics queue.
    void draw(VkCommandBuffer commands, const Batons& batons) const;

    // For any queue, once the drawing is over. The pixels are sRGB, with red in the first byte.
    void readBack(VkCommandBuffer commands, const client::Buffer& pixels) const;

private:
    struct Image {
        VkImage handle;
        VkImageView view;
        VkImageAspectFlags aspect;
    };

    Image makeImage(VkFormat format, VkExtent2D extent, VkSampleCountFlagBits samples,
                    VkImageUsageFlags moreUsage = 0);
    void makeLayoutAndSet();
    VkPipeline makePipeline(bool isForShadows);

    void drawShadows(VkCommandBuffer commands, const Batons& batons) const;
    void drawPicture(VkCommandBuffer commands, const Batons& batons) const;
    void drawPass(VkCommandBuffer commands, const VkRenderingInfo& pass,
                  const Batons& batons) const;

    static void changeLayout(VkCommandBuffer commands, const Image& image, VkImageLayout from,
                             VkImageLayout to);

    client::Device& device_;
    Image shadows_;
    Image samples_;
    Image depth_;
    Image picture_;
    VkPipelineLayout layout_ = VK_NULL_HANDLE;
    VkDescriptorSet set_ = VK_NULL_HANDLE;
    VkPipeline shadowPipeline_ = VK_NULL_HANDLE;
    VkPipeline picturePipeline_ = VK_NULL_HANDLE;
};

}  // namespace baton::cli
