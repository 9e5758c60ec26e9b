// Copies and layout transitions that the host makes itself.
#include "scene.hpp"

#ifdef VK_KHR_maintenance8

namespace baton::test {
namespace {

// An 8 by 8 image that starts UNDEFINED.
class HostImage {
public:
    explicit HostImage(const Device& device, VkImageTiling tiling = VK_IMAGE_TILING_OPTIMAL)
        : device_(device),
          image_(device.create(vkCreateImage, vkDestroyImage,
                               {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                .imageType = VK_IMAGE_TYPE_2D,
                                .format = kRgba8,
                                .extent = {8, 8, 1},
                                .mipLevels = 1,
                                .arrayLayers = 1,
                                .samples = VK_SAMPLE_COUNT_1_BIT,
                                .tiling = tiling,
                                .usage = kUsage})) {
        VkMemoryRequirements requirements;
        vkGetImageMemoryRequirements(device, image_, &requirements);
        memory_ = device.allocate(requirements);
        require(vkBindImageMemory(device, image_, memory_, 0));
    }

    operator VkImage() const { return image_; }
    VkDeviceMemory memory() const { return memory_; }

    void enter(VkImageLayout layout) const {
        const VkHostImageLayoutTransitionInfo info{
            .sType = VK_STRUCTURE_TYPE_HOST_IMAGE_LAYOUT_TRANSITION_INFO,
            .image = image_,
            .newLayout = layout,
            .subresourceRange = kWhole};
        require(DEVICE_PROC(device_, vkTransitionImageLayoutEXT)(device_, 1, &info));
    }

    // These three are of the first texel.
    void write(uint32_t texel) const {
        const VkMemoryToImageCopy region{
            VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY, nullptr, &texel, 0, 0, kColor, {}, {1, 1, 1}};
        const VkCopyMemoryToImageInfo info{
            VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO, nullptr, 0, image_, kGeneral, 1, &region};
        require(DEVICE_PROC(device_, vkCopyMemoryToImageEXT)(device_, &info));
    }

    uint32_t read() const {
        uint32_t texel = 0;
        const VkImageToMemoryCopy region{
            VK_STRUCTURE_TYPE_IMAGE_TO_MEMORY_COPY, nullptr, &texel, 0, 0, kColor, {}, {1, 1, 1}};
        const VkCopyImageToMemoryInfo info{
            VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO, nullptr, 0, image_, kGeneral, 1, &region};
        require(DEVICE_PROC(device_, vkCopyImageToMemoryEXT)(device_, &info));
        return texel;
    }

    void copyTo(VkImage other) const {
        const VkImageCopy2 region{
            VK_STRUCTURE_TYPE_IMAGE_COPY_2, nullptr, kColor, {}, kColor, {}, {1, 1, 1}};
        const VkCopyImageToImageInfo info{.sType = VK_STRUCTURE_TYPE_COPY_IMAGE_TO_IMAGE_INFO,
                                          .srcImage = image_,
                                          .srcImageLayout = kGeneral,
                                          .dstImage = other,
                                          .dstImageLayout = kGeneral,
                                          .regionCount = 1,
                                          .pRegions = &region};
        require(DEVICE_PROC(device_, vkCopyImageToImageEXT)(device_, &info));
    }

    static constexpr VkImageUsageFlags kUsage = VK_IMAGE_USAGE_HOST_TRANSFER_BIT |
                                                VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                                                VK_IMAGE_USAGE_STORAGE_BIT;
    static constexpr VkImageSubresourceRange kWhole{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};

private:
    static constexpr VkImageSubresourceLayers kColor{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};

    const Device& device_;
    Owned<VkDeviceMemory> memory_;
    Owned<VkImage> image_;
};

TEST(HostCopies, MustWaitForWorkOnTheirImage) {
    const Program program = [](const Scene& scene) {
        const HostImage image(scene.device);
        image.enter(kGeneral);

        const VkClearColorValue white{{1, 1, 1, 1}};
        Commands commands(scene.device);
        vkCmdClearColorImage(commands, image, kGeneral, &white, 1, &HostImage::kWhole);
        scene.submit(commands.barrier());
        waitIfFixed(scene);
        EXPECT_TRUE(image.read() == 0xFFFFFFFF || !scene.isFixed);
        scene.device.waitIdle();
    };
    const std::vector<std::string> parts{"host: ", "vkCopyImageToMemory", "vkCmdClearColorImage",
                                         "the host had not waited"};

    expectFinding(parts, program, {{"BATON_CHECK", "host"}});
    expectFinding(parts, program, {{"BATON_SCHEDULE", "eager"}});
}

TEST(HostCopies, KeepTrackOfLayouts) {
    expectFinding({"layout: vkCopyMemoryToImage uses an image as GENERAL, but it is in "
                   "TRANSFER_DST_OPTIMAL",
                   "vkTransitionImageLayout at"},
                  [](const Scene& scene) {
                      const HostImage image(scene.device);
                      image.enter(scene.isFixed ? kGeneral : VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
                      image.write(1);
                  });
}

TEST(HostCopies, DefineWhatTheyWriteAndPassOnWhatIsNot) {
    expectFinding(
        {"undefined: vkCmdDispatch", "a copy of undefined contents", "vkCopyImageToImage"},
        [](const Scene& scene) {
            const HostImage source(scene.device);
            const Target copy(scene.device, {.moreUsage = HostImage::kUsage});
            source.enter(kGeneral);
            if (scene.isFixed) {
                source.write(0xFFFFFFFF);
            }
            source.copyTo(copy);

            const Buffer result(scene.device, 4, kDrawUsage);
            const Shader read(scene.device, R"(
                          layout(binding = 0, rgba8) uniform image2D image;
                          layout(binding = 1) buffer Out { uint result; };
                          void main() { result = uint(2 * imageLoad(image, ivec2(0)).x); })",
                              {{.type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, .view = copy.view()},
                               {kStorage, result}});
            Commands commands(scene.device);
            read.dispatch(commands);
            commands.run(scene.queue);
            EXPECT_TRUE(result.holds(2) || !scene.isFixed);
        });
}

TEST(HostCopies, AgreeWithAMappingOfTheirImage) {
    expectClean([](const Scene& scene) {
        const HostImage image(scene.device, VK_IMAGE_TILING_LINEAR);
        void* mapping = nullptr;
        require(vkMapMemory(scene.device, image.memory(), 0, VK_WHOLE_SIZE, 0, &mapping));
        uint32_t& first = *static_cast<uint32_t*>(mapping);
        image.enter(kGeneral);

        first = 3;
        EXPECT_EQ(image.read(), 3U);
        image.write(4);
        EXPECT_EQ(first, 4U);
    });
}

}  // namespace
}  // namespace baton::test

#endif
