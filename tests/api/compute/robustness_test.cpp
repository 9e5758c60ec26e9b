// Null descriptors, and robust access that only a pipeline asks for.
#include "programs.hpp"

namespace baton::test {
namespace {

void withoutRobustAccess(Features& features) {
    features.core.features.robustBufferAccess = VK_FALSE;
}

TEST(Robustness, APipelineMayAskForItAlone) {
    VkPhysicalDevicePipelineRobustnessFeaturesEXT feature{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_ROBUSTNESS_FEATURES_EXT};
    const Device device({.moreFeatures = &feature, .editFeatures = withoutRobustAccess});
    const Workbench bench(device, 1);
    const auto module =
        createModule(device, spirvOf("void main() { words[0] += 1 + words[first]; }"));
    const VkPipelineRobustnessCreateInfoEXT robustness{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_ROBUSTNESS_CREATE_INFO_EXT,
        .storageBuffers = VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_ROBUST_BUFFER_ACCESS_EXT};

    bench.words()[0] = 0;
    for (const bool isOnStage : {false, true}) {
        VkComputePipelineCreateInfo info = pipelineInfo(module, bench.layout());
        (isOnStage ? info.stage.pNext : info.pNext) = &robustness;
        bench.run(createPipeline(device, info), 1, 500'000'000);
    }
    EXPECT_EQ(bench.words()[0], 2);
}

TEST(Robustness, APipelineThatDeclinesItGetsCodeWithoutChecks) {
    VkPhysicalDevicePipelineRobustnessFeaturesEXT feature{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_ROBUSTNESS_FEATURES_EXT};
    const auto codeFor = [](const Options& options, const void* chain) {
        const Device device(options);
        const Workbench bench(device, 1);
        const auto module =
            createModule(device, spirvOf("void main() { words[0] = words[first]; }"));
        const auto cache = createCache(device);
        VkComputePipelineCreateInfo info = pipelineInfo(module, bench.layout());

        info.pNext = chain;
        createPipeline(device, info, cache);
        return dataOf(cache);
    };
    const VkPipelineRobustnessCreateInfoEXT declined{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_ROBUSTNESS_CREATE_INFO_EXT,
        .storageBuffers = VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DISABLED_EXT,
        .uniformBuffers = VK_PIPELINE_ROBUSTNESS_BUFFER_BEHAVIOR_DISABLED_EXT};
    const std::string unchecked = codeFor({.editFeatures = withoutRobustAccess}, nullptr);

    EXPECT_TRUE(codeFor({.moreFeatures = &feature}, &declined) == unchecked);
    EXPECT_FALSE(codeFor({.moreFeatures = &feature}, nullptr) == unchecked);
}

TEST(Robustness, NullDescriptorsAreEmpty) {
    VkPhysicalDeviceRobustness2FeaturesEXT feature{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ROBUSTNESS_2_FEATURES_EXT};
    const Device device({.moreFeatures = &feature});
    const Buffer output = wordBuffer(device, Words(4, 9));
    constexpr VkDescriptorType kImage = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
    const auto setLayout = createSetLayout(device, {{0, kStorage}, {1, kStorage}, {2, kImage}});
    const auto layout = createLayout(device, {setLayout});
    const auto pool = createPool(device, 1, {{kStorage, 2}, {kImage, 1}});
    const VkDescriptorSet set = allocateSet(pool, setLayout);

    const VkDescriptorImageInfo noImage{.imageLayout = VK_IMAGE_LAYOUT_GENERAL};
    const VkWriteDescriptorSet imageWrite{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                          .dstSet = set,
                                          .dstBinding = 2,
                                          .descriptorCount = 1,
                                          .descriptorType = kImage,
                                          .pImageInfo = &noImage};
    vkUpdateDescriptorSets(device, 1, &imageWrite, 0, nullptr);
    writeBuffers(device, set, {0}, {whole(output)});
    writeBuffers(device, set, {1}, {whole(VK_NULL_HANDLE)});

    const auto pipeline = createPipeline(device, R"(
        layout(binding = 1) buffer Absent { uint absent[]; };
        layout(binding = 2, r32ui) uniform uimage2D image;
        void main() {
            absent[0] = 1;
            imageStore(image, ivec2(0), uvec4(1));
            words[0] = absent[0] + absent.length();
            words[1] = imageLoad(image, ivec2(0)).x;
            words[2] = imageAtomicAdd(image, ivec2(0), 1);
            words[3] = imageSize(image).x;
        })",
                                         layout);
    Commands commands(device);
    vkCmdBindPipeline(commands, kCompute, pipeline);
    vkCmdBindDescriptorSets(commands, kCompute, layout, 0, 1, &set, 0, nullptr);
    vkCmdDispatch(commands, 1, 1, 1);
    commands.run(device.queue());

    EXPECT_EQ(wordsOf(output), Words(4, 0));
}

}  // namespace
}  // namespace baton::test
