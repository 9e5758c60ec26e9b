#include "api/image/sampler.hpp"

#include "api/structures.hpp"
#include "format/describe.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

VkSamplerReductionMode reductionModeOf(const VkSamplerCreateInfo& info) {
    const auto* reduction = findInChain<VkSamplerReductionModeCreateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_SAMPLER_REDUCTION_MODE_CREATE_INFO);
    return reduction != nullptr ? reduction->reductionMode
                                : VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
}

}  // namespace

Sampler::Sampler(Device& /*device*/, const Allocator& /*allocator*/,
                 const VkSamplerCreateInfo& info)
    : ObjectOf("VkSampler"), descriptor_(format::describeSampler(info, reductionModeOf(info))) {}

VkResult CreateSampler(VkDevice device, const VkSamplerCreateInfo* pCreateInfo,
                       const VkAllocationCallbacks* pAllocator, VkSampler* pSampler) {
    return createObject<Sampler>(device, pAllocator, pSampler, *pCreateInfo);
}

void DestroySampler(VkDevice device, VkSampler sampler, const VkAllocationCallbacks* pAllocator) {
    destroyObject<Sampler>(device, sampler, pAllocator);
}

}  // namespace baton::api
