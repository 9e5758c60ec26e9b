#include "shader_test.hpp"

#include "glsl/glsl.hpp"
#include "pipeline/pipeline.hpp"

namespace baton::test {
namespace {

constexpr char kShaderPreamble[] = R"(#version 450
#extension GL_EXT_control_flow_attributes : require
#extension GL_EXT_null_initializer : require
#extension GL_EXT_scalar_block_layout : require
#extension GL_EXT_shader_atomic_float : require
#extension GL_EXT_shader_atomic_float2 : require
#extension GL_EXT_shader_atomic_int64 : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
#extension GL_EXT_shader_subgroup_extended_types_float16 : require
#extension GL_EXT_shader_subgroup_extended_types_int16 : require
#extension GL_EXT_shader_subgroup_extended_types_int64 : require
#extension GL_EXT_shader_subgroup_extended_types_int8 : require
#extension GL_EXT_shared_memory_block : require
#extension GL_KHR_memory_scope_semantics : require
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_clustered : require
#extension GL_KHR_shader_subgroup_quad : require
#extension GL_KHR_shader_subgroup_shuffle : require
#extension GL_KHR_shader_subgroup_shuffle_relative : require
#extension GL_KHR_shader_subgroup_vote : require
#define gid gl_GlobalInvocationID.x
#define lid gl_LocalInvocationIndex
layout(binding = 0) readonly buffer Inputs { uint inputs[]; };
layout(binding = 1) buffer Outputs { uint outputs[]; };
)";

}  // namespace

Words ShaderTest::run(const std::string& source, const Words& inputs, size_t outputWords,
                      uint32_t groupCount) const {
    const Buffer input(device, inputs.size() * sizeof(uint32_t),
                       VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
    const Buffer output(device, outputWords * sizeof(uint32_t), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
    std::ranges::copy(inputs, input.words().begin());

    const auto setLayout = createSetLayout(device, {{0}, {1}},
                                           VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT_KHR);
    const auto layout = createLayout(device, {setLayout});
    const auto module = createModule(device, compileGlsl(kShaderPreamble + source));
    const auto pipeline = createPipeline(device, pipelineInfo(module, layout));

    const std::vector buffers{whole(input), whole(output)};
    const VkWriteDescriptorSet write = bufferWrite(VK_NULL_HANDLE, {0}, buffers);

    Commands commands(device);
    vkCmdBindPipeline(commands, kCompute, pipeline);
    DEVICE_PROC(device, vkCmdPushDescriptorSetKHR)(commands, kCompute, layout, 0, 1, &write);
    vkCmdDispatch(commands, groupCount, 1, 1);
    commands.run(device.queue());
    return {output.words().begin(), output.words().end()};
}

Words randomWords(size_t count, uint32_t seed) {
    std::mt19937 random(seed);
    return tabulate(count, [&](uint32_t) { return static_cast<uint32_t>(random()); });
}

}  // namespace baton::test
