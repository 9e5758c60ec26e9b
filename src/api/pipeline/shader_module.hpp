#pragma once

#include "api/device/device.hpp"

namespace baton::api {

// A copy of the SPIR-V. The compiler validates it, so a cached pipeline never pays for that.
class ShaderModule : public ObjectOf<ShaderModule, VkShaderModule> {
public:
    ShaderModule(Device& device, const Allocator& allocator, const VkShaderModuleCreateInfo& info);

    std::span<const uint32_t> words() const { return words_; }

private:
    Vector<uint32_t> words_;
};

}  // namespace baton::api
