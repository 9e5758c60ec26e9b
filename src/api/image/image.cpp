#include "api/image/image.hpp"

#include <string>

#include "api/image/format_queries.hpp"
#include "api/memory/device_memory.hpp"
#include "api/memory/memory_queries.hpp"
#include "api/newer/structures.hpp"
#include "api/present/swapchain.hpp"
#include "api/structures.hpp"
#include "base/text/log.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

// Nothing if the image is past the limits.
std::optional<format::ImageLayout> layOutImage(const VkImageCreateInfo& info) {
    const format::FormatInfo* format = format::findFormat(info.format);
    const VkImageFormatProperties limits = limitsOfImageType(info.imageType);
    const bool fits = info.extent.width <= limits.maxExtent.width &&
                      info.extent.height <= limits.maxExtent.height &&
                      info.extent.depth <= limits.maxExtent.depth &&
                      info.arrayLayers <= limits.maxArrayLayers &&
                      info.mipLevels <= limits.maxMipLevels;
    if (format == nullptr || !fits) {
        return std::nullopt;
    }
    return format::ImageLayout::of(
        {format, info.extent, info.mipLevels, info.arrayLayers, info.samples});
}

format::ImageLayout requireImageLayout(const VkImageCreateInfo& info) {
    using std::to_string;

    const format::FormatInfo& format = requireFormat(info.format, "vkCreateImage");
    const std::optional<format::ImageLayout> layout = layOutImage(info);
    if (!layout) {
        logLine(std::string("vkCreateImage: an image of ") + format.name + " with extent " +
                to_string(info.extent.width) + "x" + to_string(info.extent.height) + "x" +
                to_string(info.extent.depth) + ", mipLevels " + to_string(info.mipLevels) +
                " and arrayLayers " + to_string(info.arrayLayers) +
                " is empty, or past the limits of vkGetPhysicalDeviceImageFormatProperties");
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }
    return *layout;
}

// An image that may go into imported host memory has to fit that memory's type.
MemoryModel::Resource resourceKindOf(const VkImageCreateInfo& info) {
    const auto* external = findInChain<VkExternalMemoryImageCreateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO);
    const bool isExternal = external != nullptr && external->handleTypes != 0;

    return info.tiling == VK_IMAGE_TILING_OPTIMAL && !isExternal
               ? MemoryModel::Resource::OptimalImage
               : MemoryModel::Resource::Linear;
}

bool asksForSparse(const VkImageCreateInfo& info) {
    return (info.flags & VK_IMAGE_CREATE_SPARSE_BINDING_BIT) != 0;
}

}  // namespace

Image::Image(Device& device, const Allocator& /*allocator*/, const VkImageCreateInfo& info)
    : ObjectOf("VkImage"),
      layout_(requireImageLayout(info)),
      resourceKind_(resourceKindOf(info)),
      isExclusive_(info.sharingMode == VK_SHARING_MODE_EXCLUSIVE &&
                   (info.tiling == VK_IMAGE_TILING_OPTIMAL || !hasMaintenance9(device.features()))),
      isTransitionedBySlice_((info.flags & VK_IMAGE_CREATE_2D_ARRAY_COMPATIBLE_BIT) != 0 &&
                             hasMaintenance9(device.features())) {
    if (asksForSparse(info)) {
        sparse_ = SparseRange(layout_.sizeBytes());
        data_ = sparseBytes().data();
        device.noteSparseResource();
    }
}

void Image::bind(DeviceMemory& memory, VkDeviceSize offset) {
    data_ = memory.data() + offset;
    ledger_ = memory.startOwnership({offset, layout_.sizeBytes()});
    memory.addWritable({offset, layout_.sizeBytes()});
}

format::InstructionSet instructionSetOf(Device& device) {
    return format::widestInstructionSet(
        device.physicalDevice().settings().vectorWidth.value_or(kMaxLanes));
}

const format::FormatInfo& requireFormat(VkFormat format, std::string_view command) {
    const format::FormatInfo* info = format::findFormat(format);
    if (info == nullptr) {
        logLine(std::string(command) + ": VkFormat " + std::to_string(format) +
                " is not supported");
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }
    return *info;
}

VkResult CreateImage(VkDevice device, const VkImageCreateInfo* pCreateInfo,
                     const VkAllocationCallbacks* pAllocator, VkImage* pImage) {
    return createObject<Image>(device, pAllocator, pImage, *pCreateInfo);
}

void DestroyImage(VkDevice device, VkImage image, const VkAllocationCallbacks* pAllocator) {
    destroyObject<Image>(device, image, pAllocator);
}

void GetImageMemoryRequirements(VkDevice device, VkImage image,
                                VkMemoryRequirements* pRequirements) {
    const VkImageMemoryRequirementsInfo2 info{.image = image};
    VkMemoryRequirements2 requirements{};

    GetImageMemoryRequirements2(device, &info, &requirements);
    *pRequirements = requirements.memoryRequirements;
}

void GetImageMemoryRequirements2(VkDevice device, const VkImageMemoryRequirementsInfo2* pInfo,
                                 VkMemoryRequirements2* pRequirements) {
    const Image& image = Image::from(pInfo->image);

    describeRequirements(device, image.resourceKind(), image.layout().sizeBytes(),
                         format::kImageAlignmentBytes, !image.sparseBytes().empty(),
                         *pRequirements);
}

// An image that would be refused needs more than any heap has.
void GetDeviceImageMemoryRequirements(VkDevice device, const VkDeviceImageMemoryRequirements* pInfo,
                                      VkMemoryRequirements2* pRequirements) {
    constexpr VkDeviceSize kImpossibleBytes = VkDeviceSize{1} << 62;

    const std::optional<format::ImageLayout> layout = layOutImage(*pInfo->pCreateInfo);
    describeRequirements(device, resourceKindOf(*pInfo->pCreateInfo),
                         layout ? layout->sizeBytes() : kImpossibleBytes,
                         format::kImageAlignmentBytes, asksForSparse(*pInfo->pCreateInfo),
                         *pRequirements);
}

void GetImageSparseMemoryRequirements(VkDevice /*device*/, VkImage /*image*/, uint32_t* pCount,
                                      VkSparseImageMemoryRequirements* /*pRequirements*/) {
    *pCount = 0;
}

void GetImageSparseMemoryRequirements2(VkDevice /*device*/,
                                       const VkImageSparseMemoryRequirementsInfo2* /*pInfo*/,
                                       uint32_t* pCount,
                                       VkSparseImageMemoryRequirements2* /*pRequirements*/) {
    *pCount = 0;
}

void GetDeviceImageSparseMemoryRequirements(VkDevice /*device*/,
                                            const VkDeviceImageMemoryRequirements* /*pInfo*/,
                                            uint32_t* pCount,
                                            VkSparseImageMemoryRequirements2* /*pRequirements*/) {
    *pCount = 0;
}

VkResult BindImageMemory(VkDevice /*device*/, VkImage image, VkDeviceMemory memory,
                         VkDeviceSize memoryOffset) {
    Image::from(image).bind(DeviceMemory::from(memory), memoryOffset);
    return VK_SUCCESS;
}

VkResult BindImageMemory2(VkDevice device, uint32_t bindInfoCount,
                          const VkBindImageMemoryInfo* pBindInfos) {
    for (const VkBindImageMemoryInfo& info : std::span(pBindInfos, bindInfoCount)) {
        const auto* presentable = findInChain<VkBindImageMemorySwapchainInfoKHR>(
            info.pNext, VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_SWAPCHAIN_INFO_KHR);

        if (presentable != nullptr && presentable->swapchain != VK_NULL_HANDLE) {
            Swapchain::from(presentable->swapchain)
                .bind(Image::from(info.image), presentable->imageIndex);
        } else {
            BindImageMemory(device, info.image, info.memory, info.memoryOffset);
        }
        reportBindResult(info.pNext, VK_SUCCESS);
    }
    return VK_SUCCESS;
}

void GetImageSubresourceLayout(VkDevice /*device*/, VkImage image,
                               const VkImageSubresource* pSubresource,
                               VkSubresourceLayout* pLayout) {
    const format::ImageLayout& layout = Image::from(image).layout();
    const format::LevelDescriptor& level =
        layout.level(pSubresource->aspectMask, pSubresource->mipLevel);
    const VkDeviceSize layerBytes = layout.layerBytes(level);

    *pLayout = {
        .offset = level.offsetBytes + pSubresource->arrayLayer * layerBytes,
        .size = layerBytes,
        .rowPitch = level.rowPitchBytes,
        .arrayPitch = layerBytes,
        .depthPitch = level.slicePitchBytes,
    };
}

}  // namespace baton::api
