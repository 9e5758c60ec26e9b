#include "kernel.hpp"

#include <cstring>

#include "glsl/glsl.hpp"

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
    : device_(device), poolSizes_{{VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1}} {
    std::vector<VkDescriptorSetLayoutBinding> bindings{
        {0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT}};
    for (const Resource& resource : resources) {
        bindings.push_back({static_cast<uint32_t>(bindings.size()), resource.type, resource.count(),
                            VK_SHADER_STAGE_COMPUTE_BIT,
                            resource.isImmutable ? &resource.sampler : nullptr});
        poolSizes_.push_back({resource.type, resource.count()});
    }
    setLayout_ = device.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                               {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                .bindingCount = static_cast<uint32_t>(bindings.size()),
                                .pBindings = bindings.data()});
    layout_ = device.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                            {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                             .setLayoutCount = 1,
                             .pSetLayouts = setLayout_.pointer()});

    const std::vector<uint32_t> code = compileGlsl(
        kPrologue + declarations +
        "\nvoid main() { if (gl_GlobalInvocationID.x < items.length()) {\n" + body + "\n}}\n");
    const auto module = device.create(vkCreateShaderModule, vkDestroyShaderModule,
                                      {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                       .codeSize = code.size() * sizeof(uint32_t),
                                       .pCode = code.data()});
    const VkComputePipelineCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                  .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .module = module,
                  .pName = "main"},
        .layout = layout_,
    };
    VkPipeline pipeline = VK_NULL_HANDLE;
    require(
        vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, device.allocator(), &pipeline));
    pipeline_ = device.own(pipeline, vkDestroyPipeline);
}

void ImageKernel::writeSet(VkDescriptorSet set, const Buffer& items,
                           const std::vector<Resource>& resources) const {
    const VkDescriptorBufferInfo buffer{items, 0, VK_WHOLE_SIZE};
    VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                               .dstSet = set,
                               .descriptorCount = 1,
                               .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
                               .pBufferInfo = &buffer};
    vkUpdateDescriptorSets(device_, 1, &write, 0, nullptr);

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
    const auto pool = device_.create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                                     {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                      .maxSets = 1,
                                      .poolSizeCount = static_cast<uint32_t>(poolSizes_.size()),
                                      .pPoolSizes = poolSizes_.data()});
    const VkDescriptorSetAllocateInfo info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr,
                                           pool, 1, setLayout_.pointer()};
    VkDescriptorSet set = VK_NULL_HANDLE;
    require(vkAllocateDescriptorSets(device_, &info, &set));

    const Buffer buffer =
        bufferOf(device_, std::as_bytes(std::span(items)), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
    writeSet(set, buffer, resources);

    Commands commands(device_);
    for (const Image* image : images) {
        image->enter(commands, VK_IMAGE_LAYOUT_GENERAL);
    }
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline_);
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout_, 0, 1, &set, 0,
                            nullptr);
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
        VK_STRUCTURE_TYPE_SAMPLER_REDUCTION_MODE_CREATE_INFO, nullptr, model.reductionMode};
    VkSamplerCreateInfo info = model.info;
    info.pNext = &reduction;
    return device.create(vkCreateSampler, vkDestroySampler, info);
}

}  // namespace baton::test
