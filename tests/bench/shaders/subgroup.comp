#version 450
#extension GL_KHR_shader_subgroup_arithmetic : require

layout(local_size_x = 256) in;
layout(push_constant) uniform Parameters { uint count; };
layout(binding = 0) readonly buffer Values { uint values[]; };
layout(binding = 2) buffer Sums { uint sums[]; };

void main() {
    uint i = gl_GlobalInvocationID.x;
    uint sum = subgroupAdd(i < count ? values[i] : 0);

    if (subgroupElect()) {
        atomicAdd(sums[gl_WorkGroupID.x], sum);
    }
}
