#include "kernel.hpp"

#include "glsl/glsl.hpp"
#include "pipeline/pipeline.hpp"

namespace baton::test {
namespace {

constexpr uint32_t kGroupSize = 32;

constexpr const char* kPrologue = R"(#version 460
#extension GL_EXT_shader_image_load_formatted : require
#extension GL_EXT_shader_atomic_float : require
#extension GL_EXT_nonuniform_qualifier : require
#extension GL_EXT_samplerless_texture_functions : require
layout(local_size_x = 32) in;
struct Item { vec4 a, b, c; ivec4 n; uvec4 result; };
layout(binding = 0) buffer Items { Item items[]; };
#define item items[gl_GlobalInvocationID.x]
uvec4 bits(vec4 value) { return floatBitsToUint(value); }
uvec4 bits(ivec4 value) { return uvec4(value); }
uvec4 bits(uvec4 value) { return value; }
)";

}  // namespace

ImageKernel::ImageKernel(const Device& device, const std::string& declarations,
                         const std::string& body, const std::vector<Resource>& resources)
    : device_(device), poolSizes_{{kStorage, 1}} {
    std::vector<Binding> bindings{{0}};
    for (const Resource& resource : resources) {
        bindings.push_back({static_cast<uint32_t>(bindings.size()), resource.type, resource.count(),
                            0, resource.isImmutable ? &resource.sampler : nullptr});
        poolSizes_.push_back({resource.type, resource.count()});
    }
    setLayout_ = createSetLayout(device, bindings);
    layout_ = createLayout(device, {setLayout_});

    const std::vector<uint32_t> code = compileGlsl(
        kPrologue + declarations +
        "\nvoid main() { if (gl_GlobalInvocationID.x < items.length()) {\n" + body + "\n}}\n");
    pipeline_ = createPipeline(device, pipelineInfo(createModule(device, code), layout_));
}

void ImageKernel::writeSet(VkDescriptorSet set, const Buffer& items,
                           const std::vector<Resource>& resources) const {
    writeBuffers(device_, set, {0}, {whole(items)});

    VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, .dstSet = set};
    for (const Resource& resource : resources) {
        std::vector<VkDescriptorImageInfo> images(
            resource.count(), {resource.isImmutable ? VK_NULL_HANDLE : resource.sampler,
                               {},
                               VK_IMAGE_LAYOUT_GENERAL});
        for (size_t index = 0; index < resource.views.size(); ++index) {
            images[index].imageView = resource.views[index];
        }

        ++write.dstBinding;
        write.descriptorCount = resource.count();
        write.descriptorType = resource.type;
        write.pImageInfo = images.data();
        write.pTexelBufferView = &resource.texels;
        if (resource.type != VK_DESCRIPTOR_TYPE_SAMPLER || !resource.isImmutable) {
            vkUpdateDescriptorSets(device_, 1, &write, 0, nullptr);
        }
    }
}

void ImageKernel::run(std::vector<Item>& items, const std::vector<Resource>& resources,
                      const std::vector<const Image*>& images) const {
    const auto pool = createPool(device_, 1, poolSizes_);
    const VkDescriptorSet set = allocateSet(pool, setLayout_);

    const Buffer buffer =
        bufferOf(device_, std::as_bytes(std::span(items)), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
    writeSet(set, buffer, resources);

    Commands commands(device_);
    for (const Image* image : images) {
        image->enter(commands, VK_IMAGE_LAYOUT_GENERAL);
    }
    vkCmdBindPipeline(commands, kCompute, pipeline_);
    vkCmdBindDescriptorSets(commands, kCompute, layout_, 0, 1, &set, 0, nullptr);
    vkCmdDispatch(commands, (items.size() + kGroupSize - 1) / kGroupSize, 1, 1);
    commands.run(device_.queue());

    std::ranges::copy(buffer.as<Item>(), items.begin());
}

std::string glslPrefix(const format::FormatInfo& format) {
    if (!format.isInteger()) {
        return "";
    }
    return format.numeric == format::Numeric::Uint ? "u" : "i";
}

std::string glslDimension(VkImageViewType type) {
    return std::array{"1D", "2D", "3D", "Cube", "1DArray", "2DArray", "CubeArray"}.at(type);
}

std::string firstComponents(uint32_t count) {
    return std::string(".xyzw", count + 1);
}

void ImageShaderTest::SetUp() {
    SKIP_IF(!canCompute(), "there is no compute queue");
    SKIP_UNDER_SCHEDULE("each dispatch is submitted alone, so a schedule changes nothing");
}

Owned<VkSampler> ImageShaderTest::createSampler(const ModelSampler& model) const {
    const VkSamplerReductionModeCreateInfo reduction{
        VK_STRUCTURE_TYPE_SAMPLER_REDUCTION_MODE_CREATE_INFO, model.info.pNext,
        model.reductionMode};
    VkSamplerCreateInfo info = model.info;
    info.pNext = &reduction;
    return device.create(vkCreateSampler, vkDestroySampler, info);
}

}  // namespace baton::test
