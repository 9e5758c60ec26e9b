#version 450

layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Variant { bool isFixed; };
layout(binding = 1) buffer Result { uint result[]; };

void publish() {
    if (gl_LocalInvocationIndex == 0) {
        result[gl_GlobalInvocationID.x] = 42;
    }
    memoryBarrierBuffer();
}

void consume() {
    if (gl_LocalInvocationIndex != 0) {
        result[gl_GlobalInvocationID.x] = result[gl_WorkGroupID.x * gl_WorkGroupSize.x];
    }
}

void main() {
    if (isFixed) {
        publish();
        barrier();
        consume();
    } else {
        // A memory barrier alone makes no invocation wait for another.
        publish();
        consume();
    }
}
