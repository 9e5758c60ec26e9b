#include "bench/kernels/dispatch.hpp"

#include <fstream>

namespace baton::bench {
namespace {

constexpr uint32_t kBindingCount = 3;
constexpr VkImageSubresourceRange kWholeImage{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};

std::vector<uint32_t> readSpirv(const std::string& name) {
    const std::string path = BATON_BENCH_SHADERS "/" + name + ".spv";
    std::ifstream file(path, std::ios::binary | std::ios::ate);
    if (!file) {
        fail("cannot read " + path);
    }

    const std::streamsize sizeBytes = file.tellg();
    std::vector<uint32_t> words(sizeBytes / sizeof(uint32_t));
    file.seekg(0).read(reinterpret_cast<char*>(words.data()), sizeBytes);
    return words;
}

void recordFullBarrier(VkCommandBuffer commands) {
    const VkMemoryBarrier barrier{
        .sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 1, &barrier, 0, nullptr, 0,
                         nullptr);
}

void makeLayoutGeneral(Gpu& gpu, VkImage image) {
    const VkImageMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                       .oldLayout = VK_IMAGE_LAYOUT_UNDEFINED,
                                       .newLayout = VK_IMAGE_LAYOUT_GENERAL,
                                       .image = image,
                                       .subresourceRange = kWholeImage};
    gpu.run(gpu.record([&](VkCommandBuffer commands) {
        vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                             VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, nullptr, 0, nullptr, 1,
                             &barrier);
    }));
}

}  // namespace

Dispatch::Dispatch(Gpu& gpu, Kernel kernel)
    : gpu_(gpu),
      kernel_(std::move(kernel)),
      spirv_(readSpirv(kernel_.name)),
      first_(gpu.makeBuffer(kernel_.first.wordCount * sizeof(uint32_t))),
      second_(gpu.makeBuffer(kernel_.second.wordCount * sizeof(uint32_t))),
      output_(gpu.makeBuffer(kernel_.outputBytes())),
      problem_(kernel_, first_.mapped, second_.mapped, output_.mapped) {
    makeLayouts();
    bindBuffer(1, second_);

    if (kernel_.usesImages) {
        copy(first_, bindImage(0), true);
        outputImage_ = bindImage(2);
    } else {
        bindBuffer(0, first_);
        bindBuffer(2, output_);
    }
}

void Dispatch::compile(VkPipelineCache cache) {
    VkShaderModule module = gpu_.make(vkCreateShaderModule, vkDestroyShaderModule,
                                      {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                       .codeSize = spirv_.size() * sizeof(uint32_t),
                                       .pCode = spirv_.data()});
    const VkComputePipelineCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                  .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .module = module,
                  .pName = "main"},
        .layout = layout_};
    VkPipeline pipeline = VK_NULL_HANDLE;
    check(vkCreateComputePipelines(gpu_.device(), cache, 1, &info, nullptr, &pipeline));
    gpu_.own(pipeline, vkDestroyPipeline);

    commands_ = gpu_.record([&](VkCommandBuffer commands) {
        if (kernel_.accumulates) {
            vkCmdFillBuffer(commands, output_.handle, 0, VK_WHOLE_SIZE, 0);
            recordFullBarrier(commands);
        }

        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
        vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout_, 0, 1, &set_, 0,
                                nullptr);
        const uint32_t parameters[] = {kernel_.parameter, kernel_.secondParameter};
        vkCmdPushConstants(commands, layout_, VK_SHADER_STAGE_COMPUTE_BIT, 0, sizeof(parameters),
                           parameters);
        vkCmdDispatch(commands, kernel_.groups[0], kernel_.groups[1], 1);
    });
}

void Dispatch::spoilOutput() const {
    problem_.spoilOutput();
    if (outputImage_) {
        copy(output_, outputImage_, true);
    }
}

void Dispatch::verifyOutput() const {
    if (outputImage_) {
        copy(output_, outputImage_, false);
    }
    problem_.verifyOutput();
}

VkDescriptorType Dispatch::typeOf(uint32_t binding) const {
    return kernel_.usesImages && binding != 1 ? VK_DESCRIPTOR_TYPE_STORAGE_IMAGE
                                              : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
}

void Dispatch::makeLayouts() {
    VkDescriptorSetLayoutBinding bindings[kBindingCount];
    VkDescriptorPoolSize sizes[kBindingCount];
    for (uint32_t binding = 0; binding < kBindingCount; ++binding) {
        bindings[binding] = {binding, typeOf(binding), 1, VK_SHADER_STAGE_COMPUTE_BIT};
        sizes[binding] = {typeOf(binding), 1};
    }

    VkDescriptorSetLayout setLayout =
        gpu_.make(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                  {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                   .bindingCount = kBindingCount,
                   .pBindings = bindings});
    const VkPushConstantRange range{VK_SHADER_STAGE_COMPUTE_BIT, 0, 2 * sizeof(uint32_t)};
    layout_ = gpu_.make(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                        {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                         .setLayoutCount = 1,
                         .pSetLayouts = &setLayout,
                         .pushConstantRangeCount = 1,
                         .pPushConstantRanges = &range});

    VkDescriptorPool pool = gpu_.make(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                                      {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                       .maxSets = 1,
                                       .poolSizeCount = kBindingCount,
                                       .pPoolSizes = sizes});
    const VkDescriptorSetAllocateInfo info{.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                           .descriptorPool = pool,
                                           .descriptorSetCount = 1,
                                           .pSetLayouts = &setLayout};
    check(vkAllocateDescriptorSets(gpu_.device(), &info, &set_));
}

void Dispatch::bindBuffer(uint32_t binding, const Buffer& buffer) const {
    const VkDescriptorBufferInfo info{buffer.handle, 0, VK_WHOLE_SIZE};
    const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                     .dstSet = set_,
                                     .dstBinding = binding,
                                     .descriptorCount = 1,
                                     .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
                                     .pBufferInfo = &info};
    vkUpdateDescriptorSets(gpu_.device(), 1, &write, 0, nullptr);
}

VkImage Dispatch::bindImage(uint32_t binding) {
    VkImage image =
        gpu_.make(vkCreateImage, vkDestroyImage,
                  {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                   .imageType = VK_IMAGE_TYPE_2D,
                   .format = VK_FORMAT_R8G8B8A8_UNORM,
                   .extent = {kernel_.parameter, kernel_.parameter, 1},
                   .mipLevels = 1,
                   .arrayLayers = 1,
                   .samples = VK_SAMPLE_COUNT_1_BIT,
                   .usage = VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT |
                            VK_IMAGE_USAGE_TRANSFER_DST_BIT});
    VkMemoryRequirements requirements;
    vkGetImageMemoryRequirements(gpu_.device(), image, &requirements);
    check(vkBindImageMemory(gpu_.device(), image, gpu_.allocate(requirements, 0), 0));
    makeLayoutGeneral(gpu_, image);

    VkImageView view = gpu_.make(vkCreateImageView, vkDestroyImageView,
                                 {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                  .image = image,
                                  .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                  .format = VK_FORMAT_R8G8B8A8_UNORM,
                                  .subresourceRange = kWholeImage});
    const VkDescriptorImageInfo info{.imageView = view, .imageLayout = VK_IMAGE_LAYOUT_GENERAL};
    const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                     .dstSet = set_,
                                     .dstBinding = binding,
                                     .descriptorCount = 1,
                                     .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE,
                                     .pImageInfo = &info};
    vkUpdateDescriptorSets(gpu_.device(), 1, &write, 0, nullptr);
    return image;
}

void Dispatch::copy(const Buffer& buffer, VkImage image, bool toImage) const {
    const VkBufferImageCopy region{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                   .imageExtent = {kernel_.parameter, kernel_.parameter, 1}};

    gpu_.run(gpu_.record([&](VkCommandBuffer commands) {
        recordFullBarrier(commands);
        if (toImage) {
            vkCmdCopyBufferToImage(commands, buffer.handle, image, VK_IMAGE_LAYOUT_GENERAL, 1,
                                   &region);
        } else {
            vkCmdCopyImageToBuffer(commands, image, VK_IMAGE_LAYOUT_GENERAL, buffer.handle, 1,
                                   &region);
        }
        recordFullBarrier(commands);
    }));
}

}  // namespace baton::bench
