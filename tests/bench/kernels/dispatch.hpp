#pragma once

#include "bench/kernels/kernel.hpp"

namespace baton::bench {

// A kernel on a device. The constructor prepares everything but the shader.
class Dispatch {
public:
    Dispatch(Gpu& gpu, Kernel kernel);

    // Creates the shader module and the pipeline, and records the dispatch.
    void compile(VkPipelineCache cache = VK_NULL_HANDLE);
    void run() const { gpu_.run(commands_); }

    void spoilOutput() const;
    void verifyOutput() const;

private:
    void makeLayouts();
    void bindBuffer(uint32_t binding, const Buffer& buffer) const;
    VkImage bindImage(uint32_t binding);
    void copy(const Buffer& buffer, VkImage image, bool toImage) const;
    VkDescriptorType typeOf(uint32_t binding) const;

    Gpu& gpu_;
    Kernel kernel_;
    std::vector<uint32_t> spirv_;
    Buffer first_;
    Buffer second_;
    Buffer output_;
    Problem problem_;
    VkImage outputImage_ = VK_NULL_HANDLE;
    VkPipelineLayout layout_ = VK_NULL_HANDLE;
    VkDescriptorSet set_ = VK_NULL_HANDLE;
    VkCommandBuffer commands_ = VK_NULL_HANDLE;
};

}  // namespace baton::bench
