#include <algorithm>

#include "images.hpp"
#include "support/system/descriptor.hpp"
#include "support/vulkan/allocator.hpp"

namespace baton::test {
namespace {

class ImageObjects : public ImageTest {
protected:
    VkFormatProperties propertiesOf(VkFormat format) const {
        VkFormatProperties3 wide{.sType = VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3};
        VkFormatProperties2 narrow{.sType = VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, .pNext = &wide};
        vkGetPhysicalDeviceFormatProperties2(device.physicalDevice(), format, &narrow);

        const VkFormatProperties& properties = narrow.formatProperties;
        EXPECT_EQ(properties.linearTilingFeatures, wide.linearTilingFeatures & 0x7FFFFFFF);
        EXPECT_EQ(properties.optimalTilingFeatures, wide.optimalTilingFeatures & 0x7FFFFFFF);
        EXPECT_EQ(properties.bufferFeatures, wide.bufferFeatures & 0x7FFFFFFF);
        return properties;
    }

    VkResult query(const VkImageCreateInfo& info, VkImageFormatProperties& limits) const {
        return vkGetPhysicalDeviceImageFormatProperties(device.physicalDevice(), info.format,
                                                        info.imageType, info.tiling, info.usage,
                                                        info.flags, &limits);
    }

    VkMemoryRequirements requirementsOf(VkImage image) const {
        VkMemoryRequirements requirements;
        vkGetImageMemoryRequirements(device, image, &requirements);
        return requirements;
    }
};

TEST_F(ImageObjects, OnlyFormatsOfTheTableAreReported) {
    for (int number = 0; number <= VK_FORMAT_ASTC_12x12_SRGB_BLOCK; ++number) {
        const auto format = static_cast<VkFormat>(number);
        const format::FormatInfo* info = format::findFormat(format);
        const bool isScaled = info != nullptr && contains(info->name, "SCALED");
        const bool isKnown = info != nullptr && !isScaled;
        EXPECT_TRUE(!isScaled ||
                    propertiesOf(format).bufferFeatures == VK_FORMAT_FEATURE_VERTEX_BUFFER_BIT);
        EXPECT_EQ(propertiesOf(format).optimalTilingFeatures != 0, isKnown) << format;

        VkImageFormatProperties limits{.maxMipLevels = 99};
        EXPECT_EQ(query(imageInfo(format, {1, 1, 1}), limits),
                  isKnown ? VK_SUCCESS : VK_ERROR_FORMAT_NOT_SUPPORTED);
        EXPECT_EQ(limits.maxMipLevels, isKnown ? 15U : 0U) << format;
    }
}

TEST_F(ImageObjects, VideoPlanesAreStorageImages) {
    for (const VkFormat format :
         {VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8_UNORM, VK_FORMAT_R16_UNORM, VK_FORMAT_R16G16_UNORM}) {
        EXPECT_TRUE(propertiesOf(format).optimalTilingFeatures &
                    VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT);
        EXPECT_TRUE(propertiesOf(format).linearTilingFeatures &
                    VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT);
    }
}

TEST_F(ImageObjects, AUsageNeedsItsFeatureInTheFormatOrInOneOfItsViews) {
    VkImageFormatProperties limits;
    for (const VkFormat format : {VK_FORMAT_R8G8B8A8_SRGB, VK_FORMAT_BC7_UNORM_BLOCK}) {
        VkImageCreateInfo info = imageInfo(format, {4, 4, 1}, VK_IMAGE_USAGE_STORAGE_BIT);
        EXPECT_EQ(query(info, limits), VK_ERROR_FORMAT_NOT_SUPPORTED);

        info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
        info.flags |= format == VK_FORMAT_BC7_UNORM_BLOCK
                          ? VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT
                          : 0;
        EXPECT_EQ(query(info, limits), VK_SUCCESS);
    }

    VkImageCreateInfo sparse = imageInfo(VK_FORMAT_R8_UNORM, {4, 4, 1});
    sparse.flags = VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT;
    EXPECT_EQ(query(sparse, limits), VK_ERROR_FORMAT_NOT_SUPPORTED);
}

TEST_F(ImageObjects, RequirementsAreKnownWithoutAnImage) {
    for (const format::FormatInfo* format :
         formatsWith(device, VK_FORMAT_FEATURE_TRANSFER_DST_BIT)) {
        const ModelImage model = randomModelImage(random, *format, randomViewType(*format));
        const VkImageCreateInfo info = imageInfo(model);
        const VkMemoryRequirements actual =
            requirementsOf(device.create(vkCreateImage, vkDestroyImage, info));

        const VkDeviceImageMemoryRequirements question{
            .sType = VK_STRUCTURE_TYPE_DEVICE_IMAGE_MEMORY_REQUIREMENTS, .pCreateInfo = &info};
        VkMemoryRequirements2 answer{.sType = VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2};
        vkGetDeviceImageMemoryRequirements(device, &question, &answer);

        EXPECT_GE(actual.size, model.levels[0].size()) << format->name;
        EXPECT_EQ(answer.memoryRequirements.size, actual.size) << format->name;
        EXPECT_EQ(answer.memoryRequirements.alignment, actual.alignment);
        EXPECT_EQ(answer.memoryRequirements.memoryTypeBits, actual.memoryTypeBits);
    }
}

// Programs reserve memory for the largest extent that they will use, and bind smaller images to it.
TEST_F(ImageObjects, AWiderOneNeverNeedsLessMemory) {
    for (const VkFormat format :
         {VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_R32G32B32A32_UINT,
          VK_FORMAT_D24_UNORM_S8_UINT, VK_FORMAT_BC1_RGB_UNORM_BLOCK}) {
        VkImageCreateInfo info = imageInfo(format, {1, 64, 1});
        info.mipLevels = 3;
        const VkDeviceImageMemoryRequirements question{
            .sType = VK_STRUCTURE_TYPE_DEVICE_IMAGE_MEMORY_REQUIREMENTS, .pCreateInfo = &info};
        VkMemoryRequirements2 answer{.sType = VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2};

        for (; info.extent.width <= 16384; ++info.extent.width) {
            const VkDeviceSize narrowerBytes = answer.memoryRequirements.size;
            vkGetDeviceImageMemoryRequirements(device, &question, &answer);
            ASSERT_GE(answer.memoryRequirements.size, narrowerBytes)
                << "format " << format << ", width " << info.extent.width;
        }
    }
}

TEST_F(ImageObjects, EachTakesOneCombinedDescriptor) {
    const VkPhysicalDeviceImageFormatInfo2 question{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
        .format = VK_FORMAT_R8_UNORM,
        .type = VK_IMAGE_TYPE_2D,
        .usage = VK_IMAGE_USAGE_SAMPLED_BIT};
    VkSamplerYcbcrConversionImageFormatProperties conversion{
        .sType = VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_IMAGE_FORMAT_PROPERTIES};
    VkImageFormatProperties2 answer{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2, &conversion};

    require(vkGetPhysicalDeviceImageFormatProperties2(device.physicalDevice(), &question, &answer));
    EXPECT_EQ(conversion.combinedImageSamplerDescriptorCount, 1U);
}

TEST_F(ImageObjects, ThosePastTheLimitsAreRefused) {
    SKIP_UNDER_VALIDATION("the images are invalid");
    const auto create = [&](VkFormat format, VkExtent3D extent, uint32_t layers = 1) {
        VkImageCreateInfo info = imageInfo(format, extent);
        info.arrayLayers = layers;
        VkImage image = VK_NULL_HANDLE;
        const VkResult result = vkCreateImage(device, &info, nullptr, &image);
        vkDestroyImage(device, image, nullptr);
        return result;
    };

    const CapturedStderr errors;
    EXPECT_EQ(create(VK_FORMAT_R32G32_UINT, {16384, 16384, 1}), VK_SUCCESS);
    EXPECT_EQ(create(VK_FORMAT_R32G32B32A32_UINT, {16384, 16384, 1}),
              VK_ERROR_OUT_OF_DEVICE_MEMORY);
    EXPECT_EQ(create(VK_FORMAT_R32G32B32A32_UINT, {16384, 16384, 1}, 2048),
              VK_ERROR_OUT_OF_DEVICE_MEMORY);
    EXPECT_EQ(create(VK_FORMAT_R8_UINT, {16385, 1, 1}), VK_ERROR_OUT_OF_DEVICE_MEMORY);
    EXPECT_EQ(create(VK_FORMAT_R8_UINT, {~0U, ~0U, ~0U}), VK_ERROR_OUT_OF_DEVICE_MEMORY);
    EXPECT_EQ(create(VK_FORMAT_ASTC_4x4_SFLOAT_BLOCK, {4, 4, 1}), VK_ERROR_OUT_OF_DEVICE_MEMORY);
    EXPECT_TRUE(contains(errors.text(), "16385"));
}

TEST_F(ImageObjects, TheHostFindsLinearTexelsByTheSubresourceLayout) {
    ModelImage model{
        format::findFormat(VK_FORMAT_R16G16_UINT), VK_IMAGE_VIEW_TYPE_2D_ARRAY, {7, 6, 1}, 3, 2};
    VkImageCreateInfo info = imageInfo(model);
    info.tiling = VK_IMAGE_TILING_LINEAR;
    const Image image(device, info);
    const Bytes bytes = randomBytes(random, model.blockCount(1) * 4);
    image.upload(bytes, 1);

    void* mapping = nullptr;
    require(vkMapMemory(device, image.memory(), 0, VK_WHOLE_SIZE, 0, &mapping));
    const VkImageSubresource subresource{VK_IMAGE_ASPECT_COLOR_BIT, 1, 1};
    VkSubresourceLayout layout;
    vkGetImageSubresourceLayout(device, image, &subresource, &layout);

    EXPECT_GE(layout.size, 36U);
    for (size_t row = 0; row < 6; ++row) {
        const auto* texels = static_cast<const std::byte*>(mapping) + layout.offset +
                             row / 3 * layout.arrayPitch + row % 3 * layout.rowPitch;
        EXPECT_TRUE(std::equal(texels, texels + 12, &bytes[36 + 12 * row])) << row;
    }
}

// The second image is on another device, at an offset in memory that came by a descriptor.
TEST_F(ImageObjects, AliasesAgreeAcrossExternalMemory) {
    SKIP_IF(!canCompute(), "there is no compute queue");
    constexpr auto kOpaque = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;
    const VkExternalMemoryImageCreateInfo external{
        VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, nullptr, kOpaque};
    VkImageCreateInfo info = imageInfo(VK_FORMAT_R32_UINT, {5, 3, 1});
    info.pNext = &external;
    info.flags = VK_IMAGE_CREATE_ALIAS_BIT;

    const VkPhysicalDeviceExternalImageFormatInfo handleInfo{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO, nullptr, kOpaque};
    const VkPhysicalDeviceImageFormatInfo2 question{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
        &handleInfo,
        info.format,
        info.imageType,
        info.tiling,
        info.usage,
        info.flags};
    VkExternalImageFormatProperties support{.sType =
                                                VK_STRUCTURE_TYPE_EXTERNAL_IMAGE_FORMAT_PROPERTIES};
    VkImageFormatProperties2 answer{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2, &support};
    require(vkGetPhysicalDeviceImageFormatProperties2(device.physicalDevice(), &question, &answer));
    EXPECT_EQ(
        support.externalMemoryProperties.externalMemoryFeatures,
        VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT | VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT);

    const Device other(device.instance());
    const auto written = device.create(vkCreateImage, vkDestroyImage, info);
    const auto read = other.create(vkCreateImage, vkDestroyImage, info);
    VkMemoryRequirements requirements = requirementsOf(written);
    requirements.size += requirements.alignment;

    const VkExportMemoryAllocateInfo exportInfo{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
                                                nullptr, kOpaque};
    const auto exported = device.allocate(requirements, &exportInfo);
    const VkMemoryGetFdInfoKHR getInfo{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr, exported,
                                       kOpaque};
    VkImportMemoryFdInfoKHR importInfo{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr,
                                       kOpaque};
    require(DEVICE_PROC(device, vkGetMemoryFdKHR)(device, &getInfo, &importInfo.fd));
    const auto imported = other.allocate(requirements, &importInfo);
    require(vkBindImageMemory(device, written, exported, requirements.alignment));
    require(vkBindImageMemory(other, read, imported, requirements.alignment));

    Commands prepare(other);
    recordTransition(prepare, read, VK_IMAGE_LAYOUT_UNDEFINED, kSourceLayout);
    prepare.run(other.queue());

    const VkImageSubresourceRange range = wholeRange();
    const VkClearColorValue color{.uint32 = {0xC0FFEE}};
    Commands clear(device);
    recordTransition(clear, written, VK_IMAGE_LAYOUT_UNDEFINED, kTargetLayout);
    vkCmdClearColorImage(clear, written, kTargetLayout, &color, 1, &range);
    recordTransition(clear, written, kTargetLayout, kSourceLayout);
    clear.run(queue);

    const Buffer result(other, 60);
    const VkBufferImageCopy region{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                   .imageExtent = info.extent};
    Commands copy(other);
    vkCmdCopyImageToBuffer(copy, read, kSourceLayout, result, 1, &region);
    copy.run(other.queue());
    EXPECT_TRUE(result.holds(0xC0FFEE));
}

TEST_F(ImageObjects, CreationSurvivesRefusedMemory) {
    SKIP_UNDER_VALIDATION("the layer does not survive failed allocations");
    const VkImageCreateInfo info =
        imageInfo(VK_FORMAT_R8_UNORM, {4, 4, 1}, VK_IMAGE_USAGE_SAMPLED_BIT);
    const Image image(device, info);
    const Buffer buffer(device, 16, VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT);

    const auto check =
        [&]<typename Info, typename Handle>(
            VkResult (*create)(VkDevice, const Info*, const VkAllocationCallbacks*, Handle*),
            auto destroy, const Info& createInfo) {
            const size_t failures = failEachAllocation([&](const VkAllocationCallbacks* allocator) {
                Handle handle = VK_NULL_HANDLE;
                require(create(device, &createInfo, allocator, &handle));
                destroy(device, handle, allocator);
            });
            EXPECT_EQ(failures, 1U);
        };

    check(vkCreateImage, vkDestroyImage, info);
    check(vkCreateImageView, vkDestroyImageView, image.viewInfo());
    check(vkCreateSampler, vkDestroySampler, {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO});
    check(vkCreateBufferView, vkDestroyBufferView,
          {VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO, nullptr, 0, buffer, VK_FORMAT_R32_UINT, 0,
           VK_WHOLE_SIZE});
}

}  // namespace
}  // namespace baton::test
