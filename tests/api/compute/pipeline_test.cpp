#include <thread>

#include "programs.hpp"

namespace baton::test {
namespace {

constexpr char kWriteConstant[] = R"(
    layout(constant_id = 5) const uint kValue = 1;
    void main() { words[0] = kValue; })";

// Makes pipelines of kWriteConstant.
class Pipelines : public DeviceTest {
protected:
    struct Made {
        Owned<VkPipeline> pipeline;
        bool isCacheHit;
    };

    Made make(uint32_t value, VkPipelineCache cache, VkPipelineCreateFlags flags = 0) const {
        const VkSpecializationMapEntry entry{5, 0, sizeof(value)};
        const VkSpecializationInfo constants{1, &entry, sizeof(value), &value};
        VkPipelineCreationFeedback overall{};
        VkPipelineCreationFeedback stage{};
        const VkPipelineCreationFeedbackCreateInfo feedback{
            VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO, nullptr, &overall, 1, &stage};

        VkComputePipelineCreateInfo info = pipelineInfo(module, bench.layout());
        info.pNext = &feedback;
        info.flags = flags;
        info.stage.pSpecializationInfo = &constants;
        Owned<VkPipeline> pipeline = createPipeline(device, info, cache);

        EXPECT_NE(overall.flags & VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT, 0);
        EXPECT_GT(overall.duration, 0);
        EXPECT_EQ(stage.flags, overall.flags);
        return {std::move(pipeline), overall.flags != VK_PIPELINE_CREATION_FEEDBACK_VALID_BIT};
    }

    bool holds(VkPipelineCache cache, uint32_t value) const {
        return resultOf([&] { make(value, cache, kOnlyIfCached); }) == VK_SUCCESS;
    }

    uint32_t outputOf(VkPipeline pipeline) const {
        bench.run(pipeline);
        return bench.words()[0];
    }

    std::string cacheDataFor(const Words& values) const {
        const auto cache = createCache(device);

        for (const uint32_t value : values) {
            make(value, cache);
        }
        return dataOf(cache);
    }

    static constexpr VkPipelineCreateFlags kOnlyIfCached =
        VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT;

    Workbench bench{device, 8};
    Owned<VkShaderModule> module = createModule(device, spirvOf(kWriteConstant));
};

TEST_F(Pipelines, TakeSpecializationConstantsOfEverySize) {
    struct Values {
        uint64_t wide = 0x500000006;
        uint32_t groupSize = 3;
        VkBool32 flag = VK_TRUE;
        int16_t narrow = -2;
    } const values;
    const VkSpecializationMapEntry entries[] = {{9, offsetof(Values, narrow), 2},
                                                {1, offsetof(Values, wide), 8},
                                                {2, offsetof(Values, flag), 4},
                                                {77, 0, 16},
                                                {0, offsetof(Values, groupSize), 4}};
    const VkSpecializationInfo constants{5, entries, sizeof(values), &values};
    const auto sized = createModule(device, spirvOf(R"(
        #extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(local_size_x_id = 0) in;
        layout(constant_id = 1) const uint64_t kWide = 0;
        layout(constant_id = 2) const bool kFlag = false;
        layout(constant_id = 3) const uint kLeftAlone = 8;
        layout(constant_id = 9) const int16_t kNarrow = 0s;
        void main() {
            atomicAdd(words[0], 1);
            words[1] = uint(kWide >> 32);
            words[2] = uint(kWide);
            words[3] = kFlag ? kLeftAlone : 0;
            words[4] = uint(int(kNarrow));
        })"));

    VkComputePipelineCreateInfo info = pipelineInfo(sized, bench.layout());
    info.stage.pSpecializationInfo = &constants;
    bench.run(createPipeline(device, info));

    EXPECT_EQ(wordsOf(bench.buffer()), (Words{3, 5, 6, 8, -2U, 0, 0, 0}));
}

TEST(Subgroups, HaveTheReportedOrTheRequiredSize) {
    for (const uint32_t width : {4, 8, 16}) {
        const Device device({.settings = {{"BATON_VECTOR_WIDTH", std::to_string(width)}}});
        VkPhysicalDeviceVulkan11Properties reported{
            VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_PROPERTIES};
        VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &reported};
        vkGetPhysicalDeviceProperties2(device.physicalDevice(), &all);
        EXPECT_EQ(reported.subgroupSize, width);

        const Workbench bench(device, 2);
        const auto module = createModule(device, spirvOf(R"(
            #extension GL_KHR_shader_subgroup_arithmetic : require
            layout(local_size_x = 64) in;
            void main() { words[0] = gl_SubgroupSize; words[1] = subgroupAdd(1); })"));
        const auto cache = createCache(device);

        VkComputePipelineCreateInfo info = pipelineInfo(module, bench.layout());
        bench.run(createPipeline(device, info, cache));
        EXPECT_TRUE(bench.buffer().holds(width));

        const VkPipelineShaderStageRequiredSubgroupSizeCreateInfo required{
            VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_REQUIRED_SUBGROUP_SIZE_CREATE_INFO, nullptr, 4};
        info.stage.pNext = &required;
        bench.run(createPipeline(device, info, cache));
        EXPECT_TRUE(bench.buffer().holds(4));
    }
}

TEST_F(Pipelines, ComeFromManyThreadsThroughOneCache) {
    const auto cache = createCache(device);
    std::vector<Made> made(12);

    {
        std::vector<std::jthread> threads;
        threads.reserve(made.size());
        for (uint32_t i = 0; i < made.size(); ++i) {
            threads.emplace_back([&, i] { made[i] = make(i % 4, cache); });
        }
    }

    for (uint32_t i = 0; i < made.size(); ++i) {
        EXPECT_EQ(outputOf(made[i].pipeline), i % 4);
        EXPECT_TRUE(holds(cache, i % 4));
    }
}

TEST_F(Pipelines, OutliveTheCacheThatTheyCameFrom) {
    auto cache = createCache(device, cacheDataFor({41}));
    const Made cached = make(41, cache);
    const Made compiled = make(42, cache);

    cache.destroy();
    module.destroy();

    EXPECT_TRUE(cached.isCacheHit);
    EXPECT_FALSE(compiled.isCacheHit);
    EXPECT_EQ(outputOf(cached.pipeline), 41);
    EXPECT_EQ(outputOf(compiled.pipeline), 42);
}

TEST_F(Pipelines, AreCachedByLayoutAndByTheDevicesOptions) {
    const auto cache = createCache(device);
    createPipeline(device, pipelineInfo(module, bench.layout()), cache);

    const auto isCached = [&](const Options& options, const std::vector<Binding>& bindings) {
        const Device other(options);
        const auto layout = createLayout(other, {createSetLayout(other, bindings)});
        const auto sameModule = createModule(other, spirvOf(kWriteConstant));
        VkComputePipelineCreateInfo info = pipelineInfo(sameModule, layout);
        info.flags = kOnlyIfCached;

        return resultOf([&] { createPipeline(other, info, createCache(other, dataOf(cache))); }) ==
               VK_SUCCESS;
    };
    const auto withoutRobustness = [](Features& features) {
        features.core.features.robustBufferAccess = VK_FALSE;
    };

    EXPECT_TRUE(isCached({}, {{0}}));
    EXPECT_FALSE(isCached({}, {{0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC}}));
    EXPECT_FALSE(isCached({.editFeatures = withoutRobustness}, {{0}}));
    EXPECT_FALSE(isCached({.settings = {{"BATON_ALL_VARYING", "on"}}}, {{0}}));
    EXPECT_NE(isCached({.settings = {{"BATON_GATHERS", "on"}}}, {{0}}),
              isCached({.settings = {{"BATON_GATHERS", "off"}}}, {{0}}));
}

TEST_F(Pipelines, CacheDataStartsWithTheDevicesIdentity) {
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(device.physicalDevice(), &properties);

    VkPipelineCacheHeaderVersionOne header{32, VK_PIPELINE_CACHE_HEADER_VERSION_ONE,
                                           properties.vendorID, properties.deviceID};
    std::ranges::copy(properties.pipelineCacheUUID, header.pipelineCacheUUID);

    EXPECT_EQ(cacheDataFor({}), std::string(reinterpret_cast<const char*>(&header), 32));
}

TEST_F(Pipelines, IgnoreCacheDataThatIsDamagedOrCutAnywhere) {
    const std::string data = cacheDataFor({3});
    ASSERT_TRUE(holds(createCache(device, data), 3));

    for (size_t at = 0; at < data.size(); ++at) {
        std::string damaged = data;
        damaged[at] = static_cast<char>(damaged[at] ^ (1 << at % 8));

        EXPECT_FALSE(holds(createCache(device, damaged), 3)) << at;
        EXPECT_FALSE(holds(createCache(device, data.substr(0, at)), 3)) << at;
    }
}

TEST_F(Pipelines, ShortCacheDataHoldsWholeEntries) {
    const auto merged = createCache(device, cacheDataFor({1}));
    require(vkMergePipelineCaches(device, merged, 1,
                                  createCache(device, cacheDataFor({1, 2})).pointer()));
    EXPECT_TRUE(holds(merged, 1) && holds(merged, 2));

    std::string data = dataOf(merged);
    size_t sizeBytes = data.size() - 1;
    EXPECT_EQ(vkGetPipelineCacheData(device, merged, &sizeBytes, data.data()), VK_INCOMPLETE);

    const auto part = createCache(device, data.substr(0, sizeBytes));
    EXPECT_NE(holds(part, 1), holds(part, 2));
    EXPECT_EQ(dataOf(part).size(), sizeBytes);

    sizeBytes = 31;
    EXPECT_EQ(vkGetPipelineCacheData(device, merged, &sizeBytes, data.data()), VK_INCOMPLETE);
    EXPECT_EQ(sizeBytes, 0);
}

TEST_F(Pipelines, InABatchGoOnAfterAFailureUnlessToldNotTo) {
    std::vector infos(3, pipelineInfo(module, bench.layout()));

    const auto whichAreMade = [&](VkPipelineCreateFlags middleFlags) {
        std::vector<VkPipeline> handles(3);
        std::vector<bool> made;

        infos[1].flags = middleFlags;
        EXPECT_EQ(vkCreateComputePipelines(device, {}, 3, infos.data(), nullptr, handles.data()),
                  VK_PIPELINE_COMPILE_REQUIRED);
        for (const VkPipeline handle : handles) {
            made.push_back(handle != VK_NULL_HANDLE);
            vkDestroyPipeline(device, handle, nullptr);
        }
        return made;
    };

    EXPECT_EQ(whichAreMade(kOnlyIfCached), (std::vector{true, false, true}));
    EXPECT_EQ(whichAreMade(kOnlyIfCached | VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT),
              (std::vector{true, false, false}));
}

TEST(Batches, CompileSideBySideAndReportInOrder) {
    SKIP_UNDER_VALIDATION("the layer objects to the missing entry points");
    const CapturedStderr log;
    const Device device({.settings = {{"BATON_THREADS", "4"}, {"BATON_CACHE_DIR", ""}}});
    const Workbench bench(device, 1);
    const auto module = createModule(device, spirvOf(kWriteConstant));

    const Words values = {1, 2, 0, 3, 2, 4, 0, 5};
    const VkSpecializationMapEntry entry{5, 0, sizeof(uint32_t)};
    std::vector<VkSpecializationInfo> constants(values.size());
    std::vector infos(values.size(), pipelineInfo(module, bench.layout()));
    for (size_t i = 0; i < values.size(); ++i) {
        constants[i] = {1, &entry, sizeof(uint32_t), &values[i]};
        infos[i].stage.pSpecializationInfo = &constants[i];
    }
    infos[2].stage.pName = "earlier";
    infos[6].stage.pName = "later";

    std::vector<VkPipeline> handles(infos.size());
    EXPECT_EQ(vkCreateComputePipelines(device, {}, 8, infos.data(), nullptr, handles.data()),
              VK_ERROR_UNKNOWN);
    EXPECT_EQ(occurrences(log.text(), "OpEntryPoint is named"), 2);
    EXPECT_LT(log.text().rfind("earlier"), log.text().find("later"));

    for (size_t i = 0; i < values.size(); ++i) {
        ASSERT_EQ(handles[i] != VK_NULL_HANDLE, values[i] != 0);
        if (values[i] != 0) {
            bench.run(handles[i]);
            EXPECT_EQ(bench.words()[0], values[i]);
        }
        vkDestroyPipeline(device, handles[i], nullptr);
    }
}

TEST_F(Pipelines, ThatAreNotMadeHaveNoValidFeedback) {
    std::vector<VkPipelineCreationFeedback> answers(4, {~0U});
    std::vector infos(2, pipelineInfo(module, bench.layout()));
    constexpr auto kType = VK_STRUCTURE_TYPE_PIPELINE_CREATION_FEEDBACK_CREATE_INFO;
    const VkPipelineCreationFeedbackCreateInfo failed{kType, {}, answers.data(), 1, &answers[1]};
    const VkPipelineCreationFeedbackCreateInfo skipped{kType, {}, &answers[2], 1, &answers[3]};

    infos[0].flags = kOnlyIfCached | VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT;
    infos[0].pNext = &failed;
    infos[1].pNext = &skipped;
    std::vector<VkPipeline> handles(2);
    EXPECT_EQ(vkCreateComputePipelines(device, {}, 2, infos.data(), nullptr, handles.data()),
              VK_PIPELINE_COMPILE_REQUIRED);

    for (const VkPipelineCreationFeedback& answer : answers) {
        EXPECT_EQ(answer.flags, 0);
    }
}

}  // namespace
}  // namespace baton::test
