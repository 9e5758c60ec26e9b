#version 450

layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Variant { bool isFixed; };
layout(binding = 1) buffer Result { uint result[]; };

void main() {
    // Nothing orders the workgroups of one dispatch, so each has to work the value out for itself.
    const bool computes = isFixed || gl_WorkGroupID.x == 0;

    result[gl_GlobalInvocationID.x] = computes ? 42 : result[gl_LocalInvocationIndex];
}
