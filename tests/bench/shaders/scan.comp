#version 450

layout(local_size_x = 256) in;
layout(binding = 0) readonly buffer Values { uint values[]; };
layout(binding = 2) writeonly buffer Sums { uint sums[]; };

shared uint running[256];

// Hillis and Steele's inclusive scan of each workgroup's values.
void main() {
    uint local = gl_LocalInvocationID.x;

    running[local] = values[gl_GlobalInvocationID.x];
    barrier();

    for (uint offset = 1; offset < gl_WorkGroupSize.x; offset <<= 1) {
        uint earlier = 0;
        if (local >= offset) {
            earlier = running[local - offset];
        }
        barrier();
        running[local] += earlier;
        barrier();
    }

    sums[gl_GlobalInvocationID.x] = running[local];
}
