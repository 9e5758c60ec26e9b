#include "cli/demo/renderer.hpp"

#include <bit>
#include <iterator>
#include <numeric>

#include "client/kernel.hpp"

namespace baton::cli {
namespace {

constexpr VkFormat kColorFormat = VK_FORMAT_R8G8B8A8_SRGB;
constexpr VkFormat kDepthFormat = VK_FORMAT_D32_SFLOAT;
constexpr VkExtent2D kShadowExtent{1536, 1536};
constexpr VkSampleCountFlagBits kOneSample = VK_SAMPLE_COUNT_1_BIT;
constexpr VkSampleCountFlagBits kFourSamples = VK_SAMPLE_COUNT_4_BIT;
constexpr VkImageLayout kDrawnLayout = VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL;
constexpr VkImageLayout kSampledLayout = VK_IMAGE_LAYOUT_READ_ONLY_OPTIMAL;
constexpr VkImageLayout kCopiedLayout = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;

std::vector<uint32_t> vertexShader() {
    return {
#include "shaders/baton.vert.inc"
    };
}

std::vector<uint32_t> fragmentShader() {
    return {
#include "shaders/baton.frag.inc"
    };
}

constexpr VkVertexInputBindingDescription kVertexBindings[] = {
    {0, Batons::kCornerWords * sizeof(float), VK_VERTEX_INPUT_RATE_VERTEX},
    {1, Batons::kInstanceWords * sizeof(float), VK_VERTEX_INPUT_RATE_INSTANCE},
};

constexpr VkVertexInputAttributeDescription kVertexAttributes[] = {
    {0, 0, VK_FORMAT_R32G32B32A32_SFLOAT, 0},
    {1, 1, VK_FORMAT_R32G32B32A32_SFLOAT, 0},
    {2, 1, VK_FORMAT_R32G32B32A32_SFLOAT, 4 * sizeof(float)},
};

constexpr VkPipelineVertexInputStateCreateInfo kVertexInput{
    .sType = VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
    .vertexBindingDescriptionCount = std::size(kVertexBindings),
    .pVertexBindingDescriptions = kVertexBindings,
    .vertexAttributeDescriptionCount = std::size(kVertexAttributes),
    .pVertexAttributeDescriptions = kVertexAttributes};

constexpr VkPipelineInputAssemblyStateCreateInfo kTriangleList{
    .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
    .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};

constexpr VkPipelineDepthStencilStateCreateInfo kDepthTest{
    .sType = VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO,
    .depthTestEnable = VK_TRUE,
    .depthWriteEnable = VK_TRUE,
    .depthCompareOp = VK_COMPARE_OP_LESS};

VkRenderingAttachmentInfo clearedAttachment(VkImageView view, VkClearValue clear,
                                            VkAttachmentStoreOp store) {
    return {.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
            .imageView = view,
            .imageLayout = kDrawnLayout,
            .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
            .storeOp = store,
            .clearValue = clear};
}

}  // namespace

Renderer::Renderer(client::Device& device)
    : device_(device),
      shadows_(makeImage(kDepthFormat, kShadowExtent, kOneSample, VK_IMAGE_USAGE_SAMPLED_BIT)),
      samples_(makeImage(kColorFormat, kExtent, kFourSamples)),
      depth_(makeImage(kDepthFormat, kExtent, kFourSamples)),
      picture_(makeImage(kColorFormat, kExtent, kOneSample, VK_IMAGE_USAGE_TRANSFER_SRC_BIT)) {
    if (vertexShader().empty()) {
        throw std::runtime_error(
            "the picture's shaders are missing: Baton was built without glslang");
    }

    makeLayoutAndSet();
    shadowPipeline_ = makePipeline(true);
    picturePipeline_ = makePipeline(false);
}

Renderer::Image Renderer::makeImage(VkFormat format, VkExtent2D extent,
                                    VkSampleCountFlagBits samples, VkImageUsageFlags moreUsage) {
    const bool isDepth = format == kDepthFormat;
    std::vector<uint32_t> families(device_.instance().families().size());
    std::iota(families.begin(), families.end(), 0);

    Image image{.aspect = isDepth ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT};
    image.handle =
        device_.create(vkCreateImage, vkDestroyImage,
                       {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                        .imageType = VK_IMAGE_TYPE_2D,
                        .format = format,
                        .extent = {extent.width, extent.height, 1},
                        .mipLevels = 1,
                        .arrayLayers = 1,
                        .samples = samples,
                        .usage = moreUsage | (isDepth ? VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT
                                                      : VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT),
                        .sharingMode = families.size() > 1 ? VK_SHARING_MODE_CONCURRENT
                                                           : VK_SHARING_MODE_EXCLUSIVE,
                        .queueFamilyIndexCount = static_cast<uint32_t>(families.size()),
                        .pQueueFamilyIndices = families.data()},
                       "vkCreateImage");

    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(device_.handle(), image.handle, &needs);
    VkDeviceMemory memory = device_.create(
        vkAllocateMemory, vkFreeMemory,
        {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
         .allocationSize = needs.size,
         .memoryTypeIndex = static_cast<uint32_t>(std::countr_zero(needs.memoryTypeBits))},
        "vkAllocateMemory");
    CHECK_VK(vkBindImageMemory(device_.handle(), image.handle, memory, 0));

    image.view = device_.create(vkCreateImageView, vkDestroyImageView,
                                {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                 .image = image.handle,
                                 .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                 .format = format,
                                 .subresourceRange = {image.aspect, 0, 1, 0, 1}},
                                "vkCreateImageView");
    return image;
}

void Renderer::makeLayoutAndSet() {
    constexpr VkDescriptorType kType = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
    const VkDescriptorSetLayoutBinding binding{0, kType, 1, VK_SHADER_STAGE_FRAGMENT_BIT};
    const VkPushConstantRange constants{VK_SHADER_STAGE_VERTEX_BIT, 0, sizeof(VkBool32)};

    VkDescriptorSetLayout setLayout =
        device_.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                       {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                        .bindingCount = 1,
                        .pBindings = &binding},
                       "vkCreateDescriptorSetLayout");
    layout_ = device_.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                             {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                              .setLayoutCount = 1,
                              .pSetLayouts = &setLayout,
                              .pushConstantRangeCount = 1,
                              .pPushConstantRanges = &constants},
                             "vkCreatePipelineLayout");
    set_ = client::allocateSet(device_, setLayout, {kType, 1});

    VkSampler sampler = device_.create(vkCreateSampler, vkDestroySampler,
                                       {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                                        .magFilter = VK_FILTER_LINEAR,
                                        .minFilter = VK_FILTER_LINEAR,
                                        .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER,
                                        .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER,
                                        .compareEnable = VK_TRUE,
                                        .compareOp = VK_COMPARE_OP_LESS,
                                        .borderColor = VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE},
                                       "vkCreateSampler");
    const VkDescriptorImageInfo image{sampler, shadows_.view, kSampledLayout};
    const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                     .dstSet = set_,
                                     .descriptorCount = 1,
                                     .descriptorType = kType,
                                     .pImageInfo = &image};
    vkUpdateDescriptorSets(device_.handle(), 1, &write, 0, nullptr);
}

VkPipeline Renderer::makePipeline(bool isForShadows) {
    const uint32_t colorCount = isForShadows ? 0 : 1;
    const VkRect2D area{.extent = isForShadows ? kShadowExtent : kExtent};
    const VkViewport viewport{
        0, 0, static_cast<float>(area.extent.width), static_cast<float>(area.extent.height), 0, 1};

    std::vector stages{client::makeStage(device_, VK_SHADER_STAGE_VERTEX_BIT, vertexShader())};
    if (!isForShadows) {
        stages.push_back(
            client::makeStage(device_, VK_SHADER_STAGE_FRAGMENT_BIT, fragmentShader()));
    }

    const VkPipelineRenderingCreateInfo formats{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO,
        .colorAttachmentCount = colorCount,
        .pColorAttachmentFormats = &kColorFormat,
        .depthAttachmentFormat = kDepthFormat};
    const VkPipelineViewportStateCreateInfo viewports{
        VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, nullptr, 0, 1, &viewport, 1, &area};
    const VkPipelineRasterizationStateCreateInfo rasterization{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO,
        .cullMode = VK_CULL_MODE_BACK_BIT,
        .depthBiasEnable = isForShadows ? VK_TRUE : VK_FALSE,
        .depthBiasSlopeFactor = 2,
        .lineWidth = 1};
    const VkPipelineMultisampleStateCreateInfo multisampling{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
        .rasterizationSamples = isForShadows ? kOneSample : kFourSamples};
    const VkPipelineColorBlendAttachmentState everyChannel{.colorWriteMask = 0xF};
    const VkPipelineColorBlendStateCreateInfo blending{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
        .attachmentCount = colorCount,
        .pAttachments = &everyChannel};

    const VkGraphicsPipelineCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
        .pNext = &formats,
        .stageCount = static_cast<uint32_t>(stages.size()),
        .pStages = stages.data(),
        .pVertexInputState = &kVertexInput,
        .pInputAssemblyState = &kTriangleList,
        .pViewportState = &viewports,
        .pRasterizationState = &rasterization,
        .pMultisampleState = &multisampling,
        .pDepthStencilState = &kDepthTest,
        .pColorBlendState = &blending,
        .layout = layout_};
    VkPipeline pipeline = VK_NULL_HANDLE;
    CHECK_VK(
        vkCreateGraphicsPipelines(device_.handle(), VK_NULL_HANDLE, 1, &info, nullptr, &pipeline));
    device_.own(
        [owner = device_.handle(), pipeline] { vkDestroyPipeline(owner, pipeline, nullptr); });
    return pipeline;
}

void Renderer::draw(VkCommandBuffer commands, const Batons& batons) const {
    const VkBuffer buffers[] = {batons.corners.handle, batons.instances.handle};
    const VkDeviceSize offsets[] = {0, 0};
    vkCmdBindVertexBuffers(commands, 0, 2, buffers, offsets);
    vkCmdBindIndexBuffer(commands, batons.indices.handle, 0, VK_INDEX_TYPE_UINT32);

    for (const Image& image : {shadows_, samples_, depth_, picture_}) {
        changeLayout(commands, image, VK_IMAGE_LAYOUT_UNDEFINED, kDrawnLayout);
    }
    drawShadows(commands, batons);
    changeLayout(commands, shadows_, kDrawnLayout, kSampledLayout);
    drawPicture(commands, batons);
    changeLayout(commands, picture_, kDrawnLayout, kCopiedLayout);
}

void Renderer::readBack(VkCommandBuffer commands, const client::Buffer& pixels) const {
    const VkBufferImageCopy region{.imageSubresource = {picture_.aspect, 0, 0, 1},
                                   .imageExtent = {kExtent.width, kExtent.height, 1}};
    vkCmdCopyImageToBuffer(commands, picture_.handle, kCopiedLayout, pixels.handle, 1, &region);
}

void Renderer::drawShadows(VkCommandBuffer commands, const Batons& batons) const {
    const VkRenderingAttachmentInfo depth =
        clearedAttachment(shadows_.view, {.depthStencil = {1, 0}}, VK_ATTACHMENT_STORE_OP_STORE);

    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, shadowPipeline_);
    drawPass(commands,
             {.sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
              .renderArea = {.extent = kShadowExtent},
              .layerCount = 1,
              .pDepthAttachment = &depth},
             batons);
}

void Renderer::drawPicture(VkCommandBuffer commands, const Batons& batons) const {
    const VkRenderingAttachmentInfo depth =
        clearedAttachment(depth_.view, {.depthStencil = {1, 0}}, VK_ATTACHMENT_STORE_OP_DONT_CARE);
    VkRenderingAttachmentInfo color = clearedAttachment(samples_.view, {.color = {{0, 0, 0, 1}}},
                                                        VK_ATTACHMENT_STORE_OP_DONT_CARE);
    color.resolveMode = VK_RESOLVE_MODE_AVERAGE_BIT;
    color.resolveImageView = picture_.view;
    color.resolveImageLayout = kDrawnLayout;

    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, picturePipeline_);
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, layout_, 0, 1, &set_, 0,
                            nullptr);
    drawPass(commands,
             {.sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
              .renderArea = {.extent = kExtent},
              .layerCount = 1,
              .colorAttachmentCount = 1,
              .pColorAttachments = &color,
              .pDepthAttachment = &depth},
             batons);
}

void Renderer::drawPass(VkCommandBuffer commands, const VkRenderingInfo& pass,
                        const Batons& batons) const {
    const VkBool32 isSeenFromSun = pass.colorAttachmentCount == 0 ? VK_TRUE : VK_FALSE;
    vkCmdPushConstants(commands, layout_, VK_SHADER_STAGE_VERTEX_BIT, 0, sizeof(isSeenFromSun),
                       &isSeenFromSun);

    vkCmdBeginRendering(commands, &pass);
    vkCmdDrawIndexed(commands, static_cast<uint32_t>(batons.indices.words.size()),
                     static_cast<uint32_t>(batons.instances.words.size() / Batons::kInstanceWords),
                     0, 0, 0);
    vkCmdEndRendering(commands);
}

void Renderer::changeLayout(VkCommandBuffer commands, const Image& image, VkImageLayout from,
                            VkImageLayout to) {
    const VkImageMemoryBarrier2 barrier{
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2,
        .srcStageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT,
        .srcAccessMask = VK_ACCESS_2_MEMORY_WRITE_BIT,
        .dstStageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT,
        .dstAccessMask = VK_ACCESS_2_MEMORY_READ_BIT | VK_ACCESS_2_MEMORY_WRITE_BIT,
        .oldLayout = from,
        .newLayout = to,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = image.handle,
        .subresourceRange = {image.aspect, 0, 1, 0, 1}};
    const VkDependencyInfo dependency{.sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO,
                                      .imageMemoryBarrierCount = 1,
                                      .pImageMemoryBarriers = &barrier};
    vkCmdPipelineBarrier2(commands, &dependency);
}

}  // namespace baton::cli
