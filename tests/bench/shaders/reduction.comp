#version 450

layout(local_size_x = 256) in;
layout(push_constant) uniform Parameters { uint count; };
layout(binding = 0) readonly buffer Values { float values[]; };
layout(binding = 2) writeonly buffer Sums { float sums[]; };

shared float partial[256];

void main() {
    uint i = gl_GlobalInvocationID.x;
    uint local = gl_LocalInvocationID.x;

    partial[local] = i < count ? values[i] : 0.0;
    barrier();

    for (uint stride = gl_WorkGroupSize.x / 2; stride > 0; stride >>= 1) {
        if (local < stride) {
            partial[local] += partial[local + stride];
        }
        barrier();
    }

    if (local == 0) {
        sums[gl_WorkGroupID.x] = partial[0];
    }
}
