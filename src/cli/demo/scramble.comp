#version 450

layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Source { uint source[]; };
layout(binding = 1) writeonly buffer Target { uint target[]; };

// pipeline.cpp computes the same on the host.
void main() {
    uint word = source[gl_GlobalInvocationID.x];
    for (int turn = 0; turn < 8; ++turn) {
        word = (word ^ (word >> 15)) * 0x2C1B3C6Du;
    }
    target[gl_GlobalInvocationID.x] = word;
}
