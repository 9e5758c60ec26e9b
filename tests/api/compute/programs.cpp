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

Owned<VkShaderModule> createModule(const Device& device, const Words& spirv) {
    return device.create(vkCreateShaderModule, vkDestroyShaderModule,
                         {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                          .codeSize = spirv.size() * sizeof(uint32_t),
                          .pCode = spirv.data()});
}

Owned<VkDescriptorSetLayout> createSetLayout(const Device& device,
                                             const std::vector<Binding>& bindings,
                                             VkDescriptorSetLayoutCreateFlags flags) {
    std::vector<VkDescriptorSetLayoutBinding> described;
    std::vector<VkDescriptorBindingFlags> bindingFlags;

    for (const Binding& binding : bindings) {
        described.push_back(
            {binding.number, binding.type, binding.count, VK_SHADER_STAGE_COMPUTE_BIT});
        bindingFlags.push_back(binding.flags);
    }

    const VkDescriptorSetLayoutBindingFlagsCreateInfo flagsInfo{
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO,
        .bindingCount = static_cast<uint32_t>(bindings.size()),
        .pBindingFlags = bindingFlags.data()};
    return device.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                         {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                          .pNext = &flagsInfo,
                          .flags = flags,
                          .bindingCount = flagsInfo.bindingCount,
                          .pBindings = described.data()});
}

Owned<VkPipelineLayout> createLayout(const Device& device,
                                     const std::vector<VkDescriptorSetLayout>& sets) {
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(device.physicalDevice(), &properties);

    const VkPushConstantRange constants{VK_SHADER_STAGE_COMPUTE_BIT, 0,
                                        properties.limits.maxPushConstantsSize};
    return device.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                         {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                          .setLayoutCount = static_cast<uint32_t>(sets.size()),
                          .pSetLayouts = sets.data(),
                          .pushConstantRangeCount = 1,
                          .pPushConstantRanges = &constants});
}

VkComputePipelineCreateInfo pipelineInfo(VkShaderModule module, VkPipelineLayout layout) {
    return {.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
            .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                      .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                      .module = module,
                      .pName = "main"},
            .layout = layout};
}

Owned<VkPipeline> createPipeline(const Device& device, const VkComputePipelineCreateInfo& info,
                                 VkPipelineCache cache) {
    VkPipeline pipeline = VK_NULL_HANDLE;

    require(vkCreateComputePipelines(device, cache, 1, &info, device.allocator(), &pipeline));
    return device.own(pipeline, vkDestroyPipeline);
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

Owned<VkDescriptorPool> createPool(const Device& device, uint32_t setCount,
                                   const std::vector<VkDescriptorPoolSize>& sizes) {
    const VkDescriptorPoolInlineUniformBlockCreateInfo blocks{
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO,
        .maxInlineUniformBlockBindings = 4 * setCount};

    return device.create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                         {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                          .pNext = &blocks,
                          .flags = VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT |
                                   VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT,
                          .maxSets = setCount,
                          .poolSizeCount = static_cast<uint32_t>(sizes.size()),
                          .pPoolSizes = sizes.data()});
}

VkDescriptorSet allocateSet(const Owned<VkDescriptorPool>& pool, VkDescriptorSetLayout layout,
                            const void* next) {
    const VkDescriptorSetAllocateInfo info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, next,
                                           pool, 1, &layout};
    VkDescriptorSet set = VK_NULL_HANDLE;

    require(vkAllocateDescriptorSets(pool.device(), &info, &set));
    return set;
}

VkWriteDescriptorSet bufferWrite(VkDescriptorSet set, const Binding& binding,
                                 const std::vector<VkDescriptorBufferInfo>& buffers,
                                 uint32_t firstElement) {
    return {.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
            .dstSet = set,
            .dstBinding = binding.number,
            .dstArrayElement = firstElement,
            .descriptorCount = static_cast<uint32_t>(buffers.size()),
            .descriptorType = binding.type,
            .pBufferInfo = buffers.data()};
}

void writeBuffers(VkDevice device, VkDescriptorSet set, const Binding& binding,
                  const std::vector<VkDescriptorBufferInfo>& buffers, uint32_t firstElement) {
    const VkWriteDescriptorSet write = bufferWrite(set, binding, buffers, firstElement);
    vkUpdateDescriptorSets(device, 1, &write, 0, nullptr);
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
