// Copies and layout transitions that the host makes. They are judged as the call is made.
#include "api/check/device_checks.hpp"
#include "api/check/image_boxes.hpp"
#include "generated/prototypes.hpp"

#ifdef VK_KHR_maintenance8

namespace baton::api {
namespace {

class HostImageCall : public CheckedCall {
public:
    HostImageCall(VkDevice device, const char* name)
        : CheckedCall(device, name), replay_(checks().checker().beginHostAccess(place())) {}

    check::Replay& replay() { return replay_; }

    // These calls use the device's bytes, of which the program may have mapped a copy.
    check::Touch read(VkImage image, VkImageLayout layout, check::Ranges ranges) {
        check::Touch touch{track<check::Resource>(image), std::move(ranges), check::kHostStage,
                           VK_ACCESS_2_HOST_READ_BIT};
        touch.layout = layout;
        if (isMapped(touch) && !touch.resource->isOpaque()) {
            checks().checker().host().passToDevice(*touch.resource->allocation(), touch.ranges,
                                                   place());
        }
        return touch;
    }

    check::Touch write(VkImage image, VkImageLayout layout, check::Ranges ranges) {
        check::Touch touch = read(image, layout, std::move(ranges));
        touch.access = VK_ACCESS_2_HOST_WRITE_BIT;
        touch.writes = true;
        touch.contents = check::Contents::Defined;
        return writes_.emplace_back(std::move(touch));
    }

    template <typename Region>
    check::Ranges boxOf(VkImage image, const Region& region) {
        return track<check::Resource>(image)->box(region.imageSubresource, region.imageOffset,
                                                  region.imageExtent);
    }

    VkResult finish(FunctionRef<VkResult()> ordinary) {
        checks().checker().endHostAccess();

        VkResult result = VK_SUCCESS;
        unlocked([&] { result = ordinary(); });
        for (const check::Touch& touch : writes_) {
            if (isMapped(touch)) {
                check::HostRules::passToHost(*touch.resource->allocation(), touch.ranges);
            }
        }
        return result;
    }

private:
    static bool isMapped(const check::Touch& touch) {
        return touch.isBound() && touch.resource->allocation()->isCopied();
    }

    check::Replay& replay_;
    std::vector<check::Touch> writes_;
};

}  // namespace

namespace checked {

VkResult CopyMemoryToImageEXT(VkDevice device, const VkCopyMemoryToImageInfo* pInfo) {
    HostImageCall call(device, "CopyMemoryToImage");
    for (const VkMemoryToImageCopy& region : std::span(pInfo->pRegions, pInfo->regionCount)) {
        call.replay().touch(call.write(pInfo->dstImage, pInfo->dstImageLayout,
                                       call.boxOf(pInfo->dstImage, region)));
    }
    return call.finish([&] { return api::CopyMemoryToImageEXT(device, pInfo); });
}

VkResult CopyImageToMemoryEXT(VkDevice device, const VkCopyImageToMemoryInfo* pInfo) {
    HostImageCall call(device, "CopyImageToMemory");
    for (const VkImageToMemoryCopy& region : std::span(pInfo->pRegions, pInfo->regionCount)) {
        call.replay().touch(
            call.read(pInfo->srcImage, pInfo->srcImageLayout, call.boxOf(pInfo->srcImage, region)));
    }
    return call.finish([&] { return api::CopyImageToMemoryEXT(device, pInfo); });
}

VkResult CopyImageToImageEXT(VkDevice device, const VkCopyImageToImageInfo* pInfo) {
    HostImageCall call(device, "CopyImageToImage");
    for (const VkImageCopy2& region : std::span(pInfo->pRegions, pInfo->regionCount)) {
        auto [source, destination] = boxesOf(*call.track<check::Resource>(pInfo->srcImage),
                                             *call.track<check::Resource>(pInfo->dstImage), region);
        call.replay().copy(
            call.read(pInfo->srcImage, pInfo->srcImageLayout, std::move(source)),
            call.write(pInfo->dstImage, pInfo->dstImageLayout, std::move(destination)));
    }
    return call.finish([&] { return api::CopyImageToImageEXT(device, pInfo); });
}

VkResult TransitionImageLayoutEXT(VkDevice device, uint32_t count,
                                  const VkHostImageLayoutTransitionInfo* pTransitions) {
    HostImageCall call(device, "TransitionImageLayout");
    for (const VkHostImageLayoutTransitionInfo& info : std::span(pTransitions, count)) {
        const auto image = call.track<check::Resource>(info.image);
        call.replay().transitionOnHost(
            {image, image->transitioned(info.subresourceRange), info.oldLayout, info.newLayout});
    }
    return call.finish([&] { return api::TransitionImageLayoutEXT(device, count, pTransitions); });
}

}  // namespace checked
}  // namespace baton::api

#endif
