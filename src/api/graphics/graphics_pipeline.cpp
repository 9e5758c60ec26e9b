#include "api/graphics/graphics_pipeline.hpp"

#include <bit>

#include "api/graphics/pipeline_state.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

std::span<const VkPipeline> librariesOf(const VkGraphicsPipelineCreateInfo& info) {
    const auto* libraries = findInChain<VkPipelineLibraryCreateInfoKHR>(
        info.pNext, VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR);

    return libraries != nullptr ? std::span(libraries->pLibraries, libraries->libraryCount)
                                : std::span<const VkPipeline>();
}

// Those that the create info itself describes.
Subsets ownSubsetsOf(const VkGraphicsPipelineCreateInfo& info, bool isLibrary) {
    if (const auto* library = findInChain<VkGraphicsPipelineLibraryCreateInfoEXT>(
            info.pNext, VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT)) {
        return library->flags;
    }
    return isLibrary || !librariesOf(info).empty() ? 0 : subset::kAll;
}

}  // namespace

struct GraphicsPipeline::SharedStage {
    SharedStage(Device& device, const Allocator& allocator, PipelineCreation& creation,
                const StageSource& source)
        : code(device, allocator, creation, source),
          stage{code.loaded().stageFunction(), code.loaded().info(), code.loaded().interface(),
                !creation.takesViewFromDevice()} {}

    StageCode code;
    raster::Stage stage;
};

GraphicsPipeline::GraphicsPipeline(Device& device, const Allocator& allocator,
                                   const VkGraphicsPipelineCreateInfo& info,
                                   PipelineCreation& creation)
    : Pipeline(VK_PIPELINE_BIND_POINT_GRAPHICS) {
    const Subsets own = ownSubsetsOf(info, creation.isLibrary());

    for (const VkPipeline library : librariesOf(info)) {
        link(static_cast<const GraphicsPipeline&>(Pipeline::from(library)));
    }

    dynamicParts_.mark(info.pDynamicState, own);
    readPipelineState(device, info, own, dynamicParts_, state_);
    subsets_ |= own;

    // A library's stages may outlive it, and so the allocation callbacks that it was given.
    loadStages(device, creation.isLibrary() ? device.allocator() : allocator, info, creation);

    // A library may have brought a fragment stage, whose sets then need not be bound.
    if (!canRasterize(state_, dynamicParts_)) {
        stages_.back() = nullptr;
    }

    if (!creation.isLibrary()) {
        dynamicParts_.findRanges();
        makeProgram(device);
    }
}

void GraphicsPipeline::link(const GraphicsPipeline& library) {
    subsets_ |= library.subsets_;
    dynamicParts_.link(library.dynamicParts_);
    copySubsets(library.state_, state_, library.subsets_);

    for (size_t index = 0; index < kStageCount; ++index) {
        if (library.stages_[index] != nullptr) {
            stages_[index] = library.stages_[index];
        }
    }
}

void GraphicsPipeline::forEachStage(const VkGraphicsPipelineCreateInfo& info,
                                    const PipelineCreation& creation,
                                    FunctionRef<void(const StageSource&)> visit) {
    const Subsets subsets = ownSubsetsOf(info, creation.isLibrary());
    const VkShaderStageFlags wanted =
        ((subsets & subset::kPreRasterization) != 0 ? VK_SHADER_STAGE_FRAGMENT_BIT - 1 : 0) |
        ((subsets & subset::kFragmentShader) != 0 ? VK_SHADER_STAGE_FRAGMENT_BIT : 0);

    for (uint32_t index = 0; wanted != 0 && index < info.stageCount; ++index) {
        if ((info.pStages[index].stage & wanted) != 0) {
            visit({{info.pStages, info.stageCount}, index, info.layout});
        }
    }
}

void GraphicsPipeline::loadStages(Device& device, const Allocator& allocator,
                                  const VkGraphicsPipelineCreateInfo& info,
                                  PipelineCreation& creation) {
    forEachStage(info, creation, [&](const StageSource& source) {
        const VkShaderStageFlags stage = source.info().stage;

        if (stage != VK_SHADER_STAGE_FRAGMENT_BIT || canRasterize(state_, dynamicParts_)) {
            stages_[std::countr_zero(stage)] = std::allocate_shared<SharedStage>(
                ContainerAllocator<SharedStage>(allocator), device, allocator, creation, source);
        }
    });
}

void GraphicsPipeline::makeProgram(Device& device) {
    const auto adopt = [&](size_t index) {
        const raster::Stage* stage =
            stages_[index] != nullptr ? &stages_[index]->stage : &raster::kNoStage;
        addNeedsOf(stage->info);
        return stage;
    };
    program_ = raster::Program({adopt(0), adopt(1), adopt(2), adopt(3), adopt(4)}, this);

    if (!program_.vertex().exists()) {
        device.refuse("vkCreateGraphicsPipelines: a pipeline needs a vertex stage");
    }
    if (program_.control().exists() != program_.evaluation().exists()) {
        device.refuse(
            "vkCreateGraphicsPipelines: a pipeline needs both tessellation stages or neither");
    }
}

VkResult CreateGraphicsPipelines(VkDevice device, VkPipelineCache pipelineCache, uint32_t count,
                                 const VkGraphicsPipelineCreateInfo* pCreateInfos,
                                 const VkAllocationCallbacks* pAllocator, VkPipeline* pPipelines) {
    return createPipelines<GraphicsPipeline>("vkCreateGraphicsPipelines", device, pipelineCache,
                                             std::span(pCreateInfos, count), pAllocator,
                                             pPipelines);
}

}  // namespace baton::api
