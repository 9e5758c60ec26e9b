#include "programs.hpp"

#include <atomic>

#include "glsl/glsl.hpp"

namespace baton::test {

Buffer wordBuffer(const Device& device, const Words& words) {
    Buffer buffer(device, words.size() * sizeof(uint32_t), kShaderUsage);

    std::ranges::copy(words, buffer.words().begin());
    return buffer;
}

Words wordsOf(const Buffer& buffer) {
    return {buffer.words().begin(), buffer.words().end()};
}

Words spirvOf(const std::string& source) {
    return compileGlsl(R"(#version 460
        layout(binding = 0) buffer Words { uint words[]; };
        layout(push_constant) uniform Constants { uint first, second; };
    )" + source);
}

Owned<VkPipeline> createPipeline(const Device& device, const std::string& source,
                                 VkPipelineLayout layout) {
    return createPipeline(device, pipelineInfo(createModule(device, spirvOf(source)), layout));
}

Owned<VkPipelineCache> createCache(const Device& device, const std::string& data) {
    return device.create(vkCreatePipelineCache, vkDestroyPipelineCache,
                         {.sType = VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO,
                          .initialDataSize = data.size(),
                          .pInitialData = data.data()});
}

std::string dataOf(const Owned<VkPipelineCache>& cache) {
    size_t sizeBytes = 0;
    require(vkGetPipelineCacheData(cache.device(), cache, &sizeBytes, nullptr));

    std::string data(sizeBytes, '\0');
    require(vkGetPipelineCacheData(cache.device(), cache, &sizeBytes, data.data()));
    return data;
}

Workbench::Workbench(const Device& device, size_t wordCount)
    : device_(device),
      buffer_(device, wordCount * sizeof(uint32_t), kShaderUsage),
      setLayout_(createSetLayout(device, {{0}})),
      layout_(createLayout(device, {setLayout_})),
      pool_(createPool(device, 1, {{kStorage, 1}})),
      set_(allocateSet(pool_, setLayout_)) {
    writeBuffers(device, set_, {0}, {whole(buffer_)});
}

void Workbench::bind(VkCommandBuffer commands, VkPipeline pipeline) const {
    vkCmdBindPipeline(commands, kCompute, pipeline);
    vkCmdBindDescriptorSets(commands, kCompute, layout_, 0, 1, &set_, 0, nullptr);
    push(commands, 0);
}

void Workbench::push(VkCommandBuffer commands, uint32_t first, uint32_t second) const {
    const uint32_t values[] = {first, second};
    vkCmdPushConstants(commands, layout_, VK_SHADER_STAGE_COMPUTE_BIT, 0, sizeof(values), values);
}

Commands Workbench::record(VkPipeline pipeline, uint32_t groupCount, uint32_t first) const {
    Commands commands(device_, {.usage = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT});

    bind(commands, pipeline);
    push(commands, first);
    vkCmdDispatch(commands, groupCount, 1, 1);
    commands.barrier().end();
    return commands;
}

void Workbench::run(VkPipeline pipeline, uint32_t groupCount, uint32_t first) const {
    const Commands commands = record(pipeline, groupCount, first);

    device_.queue().submit({.commands = {commands}});
    device_.queue().waitIdle();
}

void startEndlessShader(const Queue& queue, const Workbench& bench, VkCommandBuffer commands,
                        const Fence& fence) {
    queue.submit({.commands = {commands}}, fence);

    EXPECT_TRUE(eventually([&] {
        return fence.status() != VK_NOT_READY || std::atomic_ref(bench.words()[1]).load() == 1;
    }));
}

Owned<VkEvent> createEvent(const Device& device) {
    return device.create(vkCreateEvent, vkDestroyEvent, {VK_STRUCTURE_TYPE_EVENT_CREATE_INFO});
}

Owned<VkQueryPool> createQueries(const Device& device, uint32_t count,
                                 VkQueryPipelineStatisticFlags statistics) {
    Owned<VkQueryPool> pool = device.create(
        vkCreateQueryPool, vkDestroyQueryPool,
        {.sType = VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO,
         .queryType = statistics != 0 ? VK_QUERY_TYPE_PIPELINE_STATISTICS : VK_QUERY_TYPE_TIMESTAMP,
         .queryCount = count,
         .pipelineStatistics = statistics});

    vkResetQueryPool(device, pool, 0, count);
    return pool;
}

void recordHostEventWait(VkCommandBuffer commands, VkEvent event) {
    vkCmdWaitEvents(commands, 1, &event, VK_PIPELINE_STAGE_HOST_BIT,
                    VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, nullptr, 0, nullptr, 0, nullptr);
}

}  // namespace baton::test
