#version 450

layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Variant { bool isFixed; };
layout(binding = 1) buffer Result { uint result[]; };

shared uint count;

void main() {
    if (isFixed && gl_LocalInvocationIndex == 0) {
        count = 0;
    }
    barrier();

    atomicAdd(count, 1);
    barrier();

    result[gl_GlobalInvocationID.x] = count;
    barrier();

    // Leaving it clean for the next workgroup is no way to clear it.
    count = 0;
}
