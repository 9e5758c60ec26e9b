#include "scene.hpp"

#include <dlfcn.h>

namespace baton::test {
namespace {

Options checkedOptions(const std::vector<Variable>& settings) {
    // A driver that stays loaded reads the program's debug information only once.
    dlopen(builtFile("libvulkan_baton.so").c_str(), RTLD_NOW | RTLD_NODELETE);

    Options options{.settings = {{"BATON_CHECK", "all"}}, .presents = true};
    for (const Variable& setting : settings) {
        std::erase_if(options.settings,
                      [&](const Variable& old) { return old.name == setting.name; });
        options.settings.push_back(setting);
    }
    options.editFeatures = [](Features& features) {
        features.core.features.robustBufferAccess = VK_FALSE;
    };
    return options;
}

std::vector<std::string> findingsOf(const Program& program, bool isFixed, const char* schedule,
                                    std::vector<Variable> settings) {
    settings.insert(settings.begin(), {"BATON_SCHEDULE", schedule});
    const Scene scene(isFixed, settings);
    program(scene);
    return scene.findings();
}

template <typename Barrier>
Barrier barrierWith(VkStructureType type, const Masks& masks) {
    return {type,
            nullptr,
            masks.sourceStages,
            masks.sourceAccess,
            masks.destinationStages,
            masks.destinationAccess};
}

void recordDependency(VkCommandBuffer commands, VkDependencyInfo info) {
    info.sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO;
    vkCmdPipelineBarrier2(commands, &info);
}

}  // namespace

void recordMasks(VkCommandBuffer commands, const Masks& masks) {
    const auto barrier = barrierWith<VkMemoryBarrier2>(VK_STRUCTURE_TYPE_MEMORY_BARRIER_2, masks);
    recordDependency(commands, {.memoryBarrierCount = 1, .pMemoryBarriers = &barrier});
}

void recordMasks(VkCommandBuffer commands, const Masks& masks, const VkDescriptorBufferInfo& range,
                 Families families) {
    auto barrier =
        barrierWith<VkBufferMemoryBarrier2>(VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER_2, masks);
    barrier.srcQueueFamilyIndex = families.source;
    barrier.dstQueueFamilyIndex = families.destination;
    barrier.buffer = range.buffer;
    barrier.offset = range.offset;
    barrier.size = range.range;
    recordDependency(commands, {.bufferMemoryBarrierCount = 1, .pBufferMemoryBarriers = &barrier});
}

void recordMasks(VkCommandBuffer commands, const Masks& masks, VkImage image, VkImageLayout from,
                 VkImageLayout to, uint32_t level, Families families) {
    auto barrier =
        barrierWith<VkImageMemoryBarrier2>(VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2, masks);
    barrier.oldLayout = from;
    barrier.newLayout = to;
    barrier.srcQueueFamilyIndex = families.source;
    barrier.dstQueueFamilyIndex = families.destination;
    barrier.image = image;
    barrier.subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, level, 1, 0, 1};
    recordDependency(commands, {.imageMemoryBarrierCount = 1, .pImageMemoryBarriers = &barrier});
}

void recordPartCopy(VkCommandBuffer commands, VkBuffer from, VkBuffer to,
                    const VkBufferCopy& region) {
    vkCmdCopyBuffer(commands, from, to, 1, &region);
}

BareBuffer::BareBuffer(const Device& device, VkDeviceSize sizeBytes, VkDeviceMemory shared)
    : buffer(device.create(vkCreateBuffer, vkDestroyBuffer,
                           {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                            .size = sizeBytes,
                            .usage = kTransferUsage | kDrawUsage})) {
    if (shared == VK_NULL_HANDLE) {
        VkMemoryRequirements requirements;
        vkGetBufferMemoryRequirements(device, buffer, &requirements);
        memory = device.allocate(requirements);
        shared = memory;
    }
    require(vkBindBufferMemory(device, buffer, shared, 0));
}

Shader::Shader(const Device& device, const std::string& glsl, const std::vector<Bound>& contents)
    : bindings_(device, contents),
      pipeline_(createPipeline(device, pipelineInfo(createModule(device, glsl, GlslStage::Compute),
                                                    bindings_.layout()))) {}

void Shader::bind(VkCommandBuffer commands) const {
    vkCmdBindPipeline(commands, kCompute, pipeline_);
    bindings_.bind(commands, kCompute);
}

void Shader::dispatch(VkCommandBuffer commands, uint32_t groups) const {
    bind(commands);
    vkCmdDispatch(commands, groups, 1, 1);
}

Scene::Scene(bool fixed, const std::vector<Variable>& settings)
    : isFixed(fixed), device(checkedOptions(settings)) {}

std::vector<std::string> Scene::findings() const {
    device.waitIdle();
    return messages.all();
}

void Scene::submit(Commands& commands, VkFence fence) const {
    queue.submit({.commands = {commands.end()}}, fence);
}

void waitIfFixed(const Scene& scene) {
    scene.isFixed ? scene.device.waitIdle() : sleepMs(20);
}

void expectClean(const Program& program, const std::vector<Variable>& settings) {
    for (const char* schedule : {"eager", "lazy"}) {
        EXPECT_EQ(findingsOf(program, true, schedule, settings), std::vector<std::string>())
            << schedule;
    }
}

void expectFinding(const std::vector<std::string>& parts, const Program& program,
                   const std::vector<Variable>& settings) {
    expectClean(program, settings);
    for (const char* schedule : {"lazy", "random:3"}) {
        const std::vector<std::string> findings = findingsOf(program, false, schedule, settings);
        ASSERT_EQ(findings.size(), 1U) << schedule << testing::PrintToString(findings);
        for (const std::string& part : parts) {
            EXPECT_TRUE(contains(findings[0], part)) << schedule;
        }
    }
}

}  // namespace baton::test
