// What needs newer headers than 1.3.239.

#include "stages.hpp"

#ifdef VK_KHR_maintenance8

namespace baton::test {
namespace {

class Newer : public testing::Test {
protected:
    void SetUp() override { SKIP_UNDER_OLD_LAYER(); }

    Numbers firstRow() const {
        Numbers row = numbers.read();
        row.resize(4);
        return row;
    }

    static PipelineState points(const std::string& body = "",
                                const std::string& declarations = "") {
        return {.vertex = verticesAt("pixel = vec2(i, 0) + 0.5;" + body, declarations),
                .fragment = kNumberFragments,
                .topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST};
    }

    VkPhysicalDeviceRobustness2FeaturesEXT robustness{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ROBUSTNESS_2_FEATURES_EXT};
    Device device{{.moreFeatures = &robustness, .isVulkan14 = true}};
    Target numbers{
        device, {.format = VK_FORMAT_R32_UINT, .moreUsage = VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT}};
    Pass pass{.colors = {{&numbers}}};
};

TEST_F(Newer, IndicesPastTheBoundSizeAreZero) {
    const Buffer indices = drawBuffer<uint16_t>(device, {1, 2, 3});
    Drawing drawing(device);

    drawing.begin(pass).use(points());
    DEVICE_PROC(device, vkCmdBindIndexBuffer2)(drawing, indices, 0, 4, VK_INDEX_TYPE_UINT16);
    vkCmdDrawIndexed(drawing, 3, 1, 0, 0, 0);
    drawing.run();

    EXPECT_EQ(firstRow(), (Numbers{1, 2, 3, 0}));
}

TEST_F(Newer, IndicesAreZeroBeforeABufferIsBound) {
    SKIP_UNDER_VALIDATION("the layer wants a null buffer bound, which its VUID does not ask");
    Drawing drawing(device);

    drawing.begin(pass).use(points());
    vkCmdDrawIndexed(drawing, 3, 1, 0, 2, 0);
    drawing.run();

    EXPECT_EQ(firstRow(), (Numbers{0, 0, 3, 0}));
}

TEST_F(Newer, AStageNeedsNoModuleAndConstantsArePushedByAStructure) {
    PipelineState state =
        points("number = pushed", "layout(push_constant) uniform Pushed { uint pushed; };");
    const Words& code = compiledOnce(state.vertex, GlslStage::Vertex);
    const VkShaderModuleCreateInfo module{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0,
                                          4 * code.size(), code.data()};
    std::array<VkPipelineShaderStageCreateInfo, 2> stages{};

    state.edit = [&](VkGraphicsPipelineCreateInfo& info) {
        std::copy_n(std::exchange(info.pStages, stages.data()), 2, stages.begin());
        stages[0].module = VK_NULL_HANDLE;
        stages[0].pNext = &module;
    };

    Drawing drawing(device);
    const uint32_t value = 7;
    const VkPushConstantsInfo push{VK_STRUCTURE_TYPE_PUSH_CONSTANTS_INFO,
                                   nullptr,
                                   drawing.bindings().layout(),
                                   VK_SHADER_STAGE_ALL,
                                   0,
                                   sizeof(value),
                                   &value};
    drawing.begin(pass).use(state);
    DEVICE_PROC(device, vkCmdPushConstants2)(drawing, &push);
    drawing.draw(2).run();

    EXPECT_EQ(firstRow(), (Numbers{7, 7, 0, 0}));
}

TEST_F(Newer, APassReadsItsOwnAttachmentAndMapsLocations) {
    const Target other(device, {.format = VK_FORMAT_R32_UINT});
    const uint32_t locations[] = {1, 0};
    VkRenderingAttachmentLocationInfo mapping{VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_LOCATION_INFO,
                                              nullptr, 2, locations};
    Drawing drawing(device,
                    {{.type = VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, .view = numbers.view()}});

    drawing.begin(
        {.colors = {{.target = &numbers, .clear = {.color = {.uint32 = {5}}}}, {&other}}});
    DEVICE_PROC(device, vkCmdSetRenderingAttachmentLocationsKHR)(drawing, &mapping);
    drawing.use({.fragment = R"(
            layout(input_attachment_index = 0, binding = 0) uniform usubpassInput cleared;
            layout(location = 0) out uint second;
            layout(location = 1) out uint first;
            void main() {
                first = subpassLoad(cleared).x + 1;
                second = 9;
            })",
                 .edit = [&](VkGraphicsPipelineCreateInfo& info) {
                     mapping.pNext = std::exchange(info.pNext, &mapping);
                 }});
    drawing.draw().run();

    EXPECT_EQ(numbers.read(), Numbers(64, 6));
    EXPECT_EQ(other.read(), Numbers(64, 9));
}

TEST_F(Newer, DepthIsCopiedToAndFromColor) {
    const Target depth(device, {.format = VK_FORMAT_D32_SFLOAT});
    const VkImageCopy region{
        .srcSubresource = {VK_IMAGE_ASPECT_DEPTH_BIT, 0, 0, 1},
        .dstSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, VK_REMAINING_ARRAY_LAYERS},
        .extent = {2, 1, 1}};
    Drawing drawing(device);

    drawing.begin({.colors = {{&numbers}}, .depth = clearedDepth(depth, 0.5F)}).barrier();
    vkCmdCopyImage(drawing, depth, kGeneral, numbers, kGeneral, 1, &region);
    drawing.run();

    EXPECT_EQ(firstRow(), (Numbers{0x3f000000, 0x3f000000, 0, 0}));
}

TEST_F(Newer, AnImagesLayoutIsKnownBeforeItIsMade) {
    const VkImageCreateInfo image{.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                  .imageType = VK_IMAGE_TYPE_2D,
                                  .format = kRgba8,
                                  .extent = {8, 4, 1},
                                  .mipLevels = 1,
                                  .arrayLayers = 2,
                                  .samples = VK_SAMPLE_COUNT_1_BIT,
                                  .tiling = VK_IMAGE_TILING_LINEAR,
                                  .usage = VK_IMAGE_USAGE_SAMPLED_BIT};
    const VkImageSubresource2 second{
        VK_STRUCTURE_TYPE_IMAGE_SUBRESOURCE_2, nullptr, {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1}};
    const VkDeviceImageSubresourceInfo info{VK_STRUCTURE_TYPE_DEVICE_IMAGE_SUBRESOURCE_INFO,
                                            nullptr, &image, &second};
    VkSubresourceLayout2 layout{VK_STRUCTURE_TYPE_SUBRESOURCE_LAYOUT_2};

    DEVICE_PROC(device, vkGetDeviceImageSubresourceLayoutKHR)(device, &info, &layout);
    EXPECT_EQ(layout.subresourceLayout.offset, 128U);
    EXPECT_EQ(layout.subresourceLayout.rowPitch, 32U);
}

// Non-coherent memory hides the device's writes only where a usage allows some.
TEST_F(Newer, ABuffersUsageInItsChainReplacesItsOwn) {
    constexpr uint32_t kNonCoherentType = 1;
    const Device discrete({.settings = {{"BATON_MEMORY", "discrete"}}, .isVulkan14 = true});
    const VkBufferUsageFlags2CreateInfo usage{VK_STRUCTURE_TYPE_BUFFER_USAGE_FLAGS_2_CREATE_INFO,
                                              nullptr, VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    const auto memory = discrete.create(vkAllocateMemory, vkFreeMemory,
                                        {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                                         .allocationSize = 256,
                                         .memoryTypeIndex = kNonCoherentType});
    const auto buffer = discrete.create(vkCreateBuffer, vkDestroyBuffer,
                                        {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                         .pNext = &usage,
                                         .size = 256,
                                         .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT});
    const VkMappedMemoryRange range{VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE, nullptr, memory, 0,
                                    VK_WHOLE_SIZE};
    void* mapping = nullptr;

    require(vkBindBufferMemory(discrete, buffer, memory, 0));
    require(vkMapMemory(discrete, memory, 0, VK_WHOLE_SIZE, 0, &mapping));

    Commands commands(discrete);
    vkCmdFillBuffer(commands, buffer, 0, VK_WHOLE_SIZE, 9);
    commands.run(discrete.queue());

    // The host writes what its copy held before.
    auto& word = *static_cast<uint32_t*>(mapping);
    word = 0;
    require(vkFlushMappedMemoryRanges(discrete, 1, &range));
    require(vkInvalidateMappedMemoryRanges(discrete, 1, &range));
    EXPECT_EQ(word, 0U);
}

// A loader that knows these names gives them out whatever the driver has, and aborts in the call.
TEST_F(Newer, TimestampsAreCalibratedUnderTheKhronosNames) {
    const auto getDomains =
        INSTANCE_PROC(device.instance(), vkGetPhysicalDeviceCalibrateableTimeDomainsKHR);
    ASSERT_NE(getDomains, nullptr);

    VkCalibratedTimestampInfoKHR info{VK_STRUCTURE_TYPE_CALIBRATED_TIMESTAMP_INFO_KHR};
    uint32_t count = 1;
    uint64_t timestamp = 0;
    uint64_t deviation = 0;

    EXPECT_EQ(getDomains(device.physicalDevice(), &count, &info.timeDomain), VK_INCOMPLETE);
    require(DEVICE_PROC(device, vkGetCalibratedTimestampsKHR)(device, 1, &info, &timestamp,
                                                              &deviation));
    EXPECT_NE(timestamp, 0U);
}

TEST_F(Newer, Vulkan14HasWhatItDemands) {
    VkPhysicalDeviceVulkan14Features has{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_4_FEATURES};
    VkPhysicalDeviceFeatures2 features{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &has};
    vkGetPhysicalDeviceFeatures2(device.physicalDevice(), &features);

    EXPECT_TRUE(has.globalPriorityQuery && has.shaderSubgroupRotateClustered &&
                has.shaderFloatControls2 && has.shaderExpectAssume && has.bresenhamLines &&
                has.vertexAttributeInstanceRateDivisor && has.indexTypeUint8 && has.maintenance5 &&
                has.maintenance6 && has.pushDescriptor && has.dynamicRenderingLocalRead &&
                has.pipelineRobustness && has.hostImageCopy);

    for (const char* memory : {"unified", "discrete"}) {
        const Instance instance({.settings = {{"BATON_MEMORY", memory}}});
        VkPhysicalDeviceProperties properties;
        vkGetPhysicalDeviceProperties(instance.physicalDevice(), &properties);

        EXPECT_LE(properties.limits.bufferImageGranularity, 4096U);
        EXPECT_GE(properties.limits.maxPushConstantsSize, 256U);
        EXPECT_GE(properties.limits.maxBoundDescriptorSets, 7U);
        EXPECT_GE(properties.limits.pointSizeRange[1], 256);
    }
}

#ifdef VK_KHR_maintenance9

TEST_F(Newer, AnAttributeThatIsNotDescribedHasTheReportedDefault) {
    VkPhysicalDeviceMaintenance9FeaturesKHR wanted{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_9_FEATURES_KHR};
    const Device ninth({.moreFeatures = &wanted, .isVulkan14 = true});
    const Target read(ninth, {.format = VK_FORMAT_R32_UINT});
    VkPhysicalDeviceMaintenance9PropertiesKHR reported{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_9_PROPERTIES_KHR};
    VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2,
                                           &reported};

    vkGetPhysicalDeviceProperties2(ninth.physicalDevice(), &properties);
    Drawing(ninth)
        .begin({.colors = {{&read}}})
        .use(points("number = 10 + uint(absent[i])", "layout(location = 5) in vec4 absent;"))
        .draw(4)
        .run();

    const Numbers all = read.read();
    EXPECT_EQ(Numbers(all.begin(), all.begin() + 4), (Numbers{10, 10, 10, 10}));
    EXPECT_EQ(reported.defaultVertexAttributeValue,
              VK_DEFAULT_VERTEX_ATTRIBUTE_VALUE_ZERO_ZERO_ZERO_ZERO_KHR);
}

#endif

}  // namespace
}  // namespace baton::test

#endif
