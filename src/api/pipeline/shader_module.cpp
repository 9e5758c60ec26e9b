#include "api/pipeline/shader_module.hpp"

#include <cstring>

#include "generated/prototypes.hpp"

namespace baton::api {

ShaderModule::ShaderModule(Device& device, const Allocator& allocator,
                           const VkShaderModuleCreateInfo& info)
    : ObjectOf("VkShaderModule"), words_(allocator) {
    if (!device.physicalDevice().canRunShaders()) {
        device.refuse("vkCreateShaderModule: " + device.physicalDevice().compiler().whyAbsent());
    }
    if (info.codeSize == 0 || info.codeSize % sizeof(uint32_t) != 0) {
        device.refuse("vkCreateShaderModule: codeSize is " + std::to_string(info.codeSize) +
                      ", but SPIR-V is one or more words of 4 bytes");
    }

    words_.resize(info.codeSize / sizeof(uint32_t));
    std::memcpy(words_.data(), info.pCode, info.codeSize);
}

VkResult CreateShaderModule(VkDevice device, const VkShaderModuleCreateInfo* pCreateInfo,
                            const VkAllocationCallbacks* pAllocator, VkShaderModule* pModule) {
    return createObject<ShaderModule>(device, pAllocator, pModule, *pCreateInfo);
}

void DestroyShaderModule(VkDevice device, VkShaderModule shaderModule,
                         const VkAllocationCallbacks* pAllocator) {
    destroyObject<ShaderModule>(device, shaderModule, pAllocator);
}

}  // namespace baton::api
