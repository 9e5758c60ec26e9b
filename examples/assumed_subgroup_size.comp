#version 450
#extension GL_KHR_shader_subgroup_arithmetic : require

layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Variant { bool isFixed; };
layout(binding = 1) buffer Result { uint result[]; };

shared uint sums[64];

void main() {
    const uint sum = subgroupAdd(1);
    if (subgroupElect()) {
        sums[gl_SubgroupID] = sum;
    }
    barrier();

    const uint subgroupCount = isFixed ? gl_NumSubgroups : min(gl_NumSubgroups, 8);
    uint total = 0;
    for (uint i = 0; i < subgroupCount; ++i) {
        total += sums[i];
    }
    result[gl_GlobalInvocationID.x] = total;
}
