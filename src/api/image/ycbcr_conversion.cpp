#include "api/image/ycbcr_conversion.hpp"

#include "generated/prototypes.hpp"

namespace baton::api {

YcbcrConversion::YcbcrConversion(Device& /*device*/, const Allocator& /*allocator*/,
                                 const VkSamplerYcbcrConversionCreateInfo& info)
    : ObjectOf("VkSamplerYcbcrConversion"), info_(info) {
    info_.pNext = nullptr;
}

VkResult CreateSamplerYcbcrConversion(VkDevice device,
                                      const VkSamplerYcbcrConversionCreateInfo* pCreateInfo,
                                      const VkAllocationCallbacks* pAllocator,
                                      VkSamplerYcbcrConversion* pConversion) {
    return createObject<YcbcrConversion>(device, pAllocator, pConversion, *pCreateInfo);
}

void DestroySamplerYcbcrConversion(VkDevice device, VkSamplerYcbcrConversion conversion,
                                   const VkAllocationCallbacks* pAllocator) {
    destroyObject<YcbcrConversion>(device, conversion, pAllocator);
}

}  // namespace baton::api
