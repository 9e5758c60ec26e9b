#version 450

layout(local_size_x = 256) in;
layout(push_constant) uniform Parameters { uint count; };
layout(binding = 0) readonly buffer Values { uint values[]; };
layout(binding = 2) buffer Bins { uint bins[]; };

shared uint localBins[256];

void main() {
    uint local = gl_LocalInvocationID.x;
    uint stride = gl_NumWorkGroups.x * gl_WorkGroupSize.x;

    localBins[local] = 0;
    barrier();

    for (uint i = gl_GlobalInvocationID.x; i < count; i += stride) {
        atomicAdd(localBins[values[i] & 255], 1);
    }
    barrier();

    atomicAdd(bins[local], localBins[local]);
}
