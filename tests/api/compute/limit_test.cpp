// The reported limits, each used to its end.

#include "glsl/glsl.hpp"
#include "programs.hpp"

namespace baton::test {
namespace {

class Limits : public testing::Test {
protected:
    static constexpr VkDeviceSize kGibibyte = 1 << 30;

    Limits() { vkGetPhysicalDeviceProperties2(device.physicalDevice(), &properties); }

    // Only the pages that a test touches become real. False if the system will not promise them.
    bool reserve(VkDeviceSize sizeBytes) {
        const auto allocate = [&] { memory = device.allocate({sizeBytes, 1, ~0U}); };
        if (resultOf(allocate) == VK_ERROR_OUT_OF_DEVICE_MEMORY) {
            return false;
        }

        void* mapping = nullptr;
        require(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, &mapping));
        words = {static_cast<uint32_t*>(mapping), sizeBytes / sizeof(uint32_t)};
        return true;
    }

    Owned<VkBuffer> bufferOverMemory(VkBufferUsageFlags usage) const {
        auto buffer = device.create(vkCreateBuffer, vkDestroyBuffer,
                                    {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                     .size = words.size_bytes(),
                                     .usage = usage});
        require(vkBindBufferMemory(device, buffer, memory, 0));
        return buffer;
    }

    // Runs one workgroup on a set with the one binding that `write` fills.
    void run(const std::string& source, VkWriteDescriptorSet write, const Words& offsets = {}) {
        const auto setLayout = createSetLayout(device, {{write.dstBinding, write.descriptorType}});
        const auto layout = createLayout(device, {setLayout});
        const auto pipeline = createPipeline(device, source, layout);
        const auto pool = createPool(device, 1, {{write.descriptorType, 1}});

        write.dstSet = allocateSet(pool, setLayout);
        vkUpdateDescriptorSets(device, 1, &write, 0, nullptr);
        vkCmdBindPipeline(commands, kCompute, pipeline);
        vkCmdBindDescriptorSets(commands, kCompute, layout, 0, 1, &write.dstSet, offsets.size(),
                                offsets.data());
        vkCmdDispatch(commands, 1, 1, 1);
        commands.run(device.queue());
    }

    // What a test does not write must read as zero.
    Device device{{.settings = {{"BATON_HEAP_SIZE", "8G"}, {"BATON_POISON", "off"}}}};
    VkPhysicalDevicePushDescriptorPropertiesKHR pushLimits{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PUSH_DESCRIPTOR_PROPERTIES_KHR};
    VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2,
                                           &pushLimits};
    const VkPhysicalDeviceLimits& limits = properties.properties.limits;
    Owned<VkDeviceMemory> memory;
    std::span<uint32_t> words;
    Commands commands{device};
};

TEST_F(Limits, TheLargestRangeWorksAtTheLargestDynamicOffset) {
    const uint32_t offset = 0U - limits.minStorageBufferOffsetAlignment;
    SKIP_IF(!reserve(VkDeviceSize{offset} + limits.maxStorageBufferRange), "too little memory");
    const auto buffer = bufferOverMemory(VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
    words.back() = 5;

    run(R"(
        layout(local_size_x = 4) in;
        void main() {
            words[words.length() - 1 - gl_LocalInvocationIndex] += gl_LocalInvocationIndex + 1;
        })",
        bufferWrite({}, {0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC},
                    {{buffer, 0, limits.maxStorageBufferRange}}),
        {offset});

    EXPECT_EQ(Words(words.end() - 5, words.end()), (Words{0, 4, 3, 2, 6}));
}

TEST_F(Limits, TheLargestTexelBufferHasALastTexel) {
    SKIP_IF(!reserve(VkDeviceSize{16} * limits.maxTexelBufferElements), "too little memory");
    const auto buffer = bufferOverMemory(VK_BUFFER_USAGE_STORAGE_TEXEL_BUFFER_BIT);
    const auto view = device.create(vkCreateBufferView, vkDestroyBufferView,
                                    {VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO, nullptr, 0, buffer,
                                     VK_FORMAT_R32G32B32A32_UINT, 0, VK_WHOLE_SIZE});
    words.back() = 5;

    run(R"(
        #extension GL_EXT_shader_image_load_formatted : require
        layout(local_size_x = 4) in;
        layout(binding = 1, rgba32ui) uniform uimageBuffer declared;
        layout(binding = 1) uniform uimageBuffer undeclared;
        void main() {
            const int x = imageSize(declared) - 1 + int(gl_LocalInvocationIndex);
            imageStore(declared, x, imageLoad(undeclared, x) + 1);
            memoryBarrierImage();
            imageStore(undeclared, x, imageLoad(declared, x) * 2);
        })",
        {.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
         .dstBinding = 1,
         .descriptorCount = 1,
         .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER,
         .pTexelBufferView = view.pointer()});

    EXPECT_EQ(Words(words.end() - 5, words.end()), (Words{0, 2, 2, 2, 12}));
}

TEST_F(Limits, TheLargestImageHasALastTexel) {
    SKIP_IF(!reserve(2 * kGibibyte), "too little memory");
    const uint32_t side = limits.maxImageDimension2D;
    const VkImageSubresourceRange range{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};
    const auto image = device.create(vkCreateImage, vkDestroyImage,
                                     {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                      .imageType = VK_IMAGE_TYPE_2D,
                                      .format = VK_FORMAT_R32G32_UINT,
                                      .extent = {side, side, 1},
                                      .mipLevels = 1,
                                      .arrayLayers = 1,
                                      .samples = VK_SAMPLE_COUNT_1_BIT,
                                      .tiling = VK_IMAGE_TILING_LINEAR,
                                      .usage = VK_IMAGE_USAGE_STORAGE_BIT,
                                      .initialLayout = VK_IMAGE_LAYOUT_PREINITIALIZED});
    require(vkBindImageMemory(device, image, memory, 0));
    const auto view = device.create(vkCreateImageView, vkDestroyImageView,
                                    {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                     .image = image,
                                     .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                     .format = VK_FORMAT_R32G32_UINT,
                                     .subresourceRange = range});
    words.back() = 5;

    const VkImageMemoryBarrier transition{
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = VK_IMAGE_LAYOUT_PREINITIALIZED,
        .newLayout = VK_IMAGE_LAYOUT_GENERAL,
        .image = image,
        .subresourceRange = range};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_HOST_BIT, VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT,
                         0, 0, nullptr, 0, nullptr, 1, &transition);

    const VkDescriptorImageInfo described{{}, view, VK_IMAGE_LAYOUT_GENERAL};
    run(R"(
        #extension GL_EXT_shader_image_load_formatted : require
        layout(local_size_x = 2) in;
        layout(binding = 1, rg32ui) uniform uimage2D declared;
        layout(binding = 1) uniform uimage2D undeclared;
        void main() {
            const ivec2 at = imageSize(declared) - ivec2(gl_LocalInvocationID.x, 1);
            imageStore(declared, at, imageLoad(undeclared, at) + 1);
            memoryBarrierImage();
            imageStore(undeclared, at, imageLoad(declared, at) * 2);
        })",
        {.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
         .dstBinding = 1,
         .descriptorCount = 1,
         .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE,
         .pImageInfo = &described});

    EXPECT_EQ(Words(words.end() - 3, words.end()), (Words{0, 2, 12}));
}

TEST_F(Limits, TheLastSetPushedDescriptorAndConstantAreReached) {
    const uint32_t lastSet = limits.maxBoundDescriptorSets - 1;
    const uint32_t descriptorCount = pushLimits.maxPushDescriptors;
    const uint32_t constantCount = limits.maxPushConstantsSize / 4;
    const auto empty = createSetLayout(device, {});
    const auto pushed = createSetLayout(device, {{0, kStorage, descriptorCount}},
                                        VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT_KHR);

    std::vector<VkDescriptorSetLayout> sets(lastSet, empty);
    sets.push_back(pushed);
    const auto layout = createLayout(device, sets);
    const auto module = createModule(
        device, compileGlsl("#version 460\n#define SET " + std::to_string(lastSet) +
                            "\n#define BUFFERS " + std::to_string(descriptorCount) +
                            "\n#define CONSTANTS " + std::to_string(constantCount) + R"(
        layout(set = SET, binding = 0) buffer A { uint value; } all[BUFFERS];
        layout(push_constant) uniform B { uint constants[CONSTANTS]; };
        void main() { all[BUFFERS - 1].value = constants[CONSTANTS - 1]; })"));
    const auto pipeline = createPipeline(device, pipelineInfo(module, layout));

    const Buffer other = wordBuffer(device, {0});
    const Buffer last = wordBuffer(device, {0});
    std::vector buffers(descriptorCount, whole(other));
    Words constants(constantCount);
    buffers.back() = whole(last);
    constants.back() = 7;

    const VkWriteDescriptorSet write = bufferWrite({}, {0}, buffers);
    vkCmdBindPipeline(commands, kCompute, pipeline);
    DEVICE_PROC(device, vkCmdPushDescriptorSetKHR)(commands, kCompute, layout, lastSet, 1, &write);
    vkCmdPushConstants(commands, layout, VK_SHADER_STAGE_COMPUTE_BIT, 0,
                       limits.maxPushConstantsSize, constants.data());
    vkCmdDispatch(commands, 1, 1, 1);
    commands.run(device.queue());

    EXPECT_TRUE(last.holds(7));
    EXPECT_TRUE(other.holds(0));
}

// Allocations of this size are mappings, of which Linux allows a process fewer than the limit.
TEST_F(Limits, EveryAllocationCanExistAtOnce) {
    SKIP_UNDER_SANITIZER("it has mappings of its own for each of the driver's");
    SKIP_UNDER_VALIDATION("the layer is slow over so many objects");
    constexpr VkDeviceSize kBytes = 64 << 10;
    SKIP_IF(!reserve(kBytes * limits.maxMemoryAllocationCount), "too little memory");
    memory.destroy();

    std::vector<Owned<VkDeviceMemory>> all(limits.maxMemoryAllocationCount);
    for (Owned<VkDeviceMemory>& each : all) {
        ASSERT_EQ(resultOf([&] { each = device.allocate({kBytes, 1, ~0U}); }), VK_SUCCESS);
    }
}

}  // namespace
}  // namespace baton::test
