#pragma once

#include "api/device/device.hpp"
#include "exec/compute/dispatch.hpp"
#include "shader/code_blob.hpp"

namespace baton::api {

// Mapped machine code. It refers to no module, layout or cache.
class Pipeline : public ObjectOf<Pipeline, VkPipeline> {
public:
    Pipeline(Device& device, const Allocator& allocator, std::span<const std::byte> blob);
    ~Pipeline();

    const exec::Kernel& kernel() const { return kernel_; }

private:
    const Allocator allocator_;
    shader::LoadedKernel code_;
    exec::Kernel kernel_;
};

}  // namespace baton::api
