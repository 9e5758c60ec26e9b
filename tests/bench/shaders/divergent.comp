#version 450

layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Starts { uint starts[]; };
layout(binding = 2) writeonly buffer Lengths { uint lengths[]; };

// The length of a Collatz sequence. Neighbouring invocations have unrelated lengths.
void main() {
    uint value = starts[gl_GlobalInvocationID.x];
    uint steps = 0;

    while (value != 1) {
        if ((value & 1) == 0) {
            value >>= 1;
        } else {
            value = 3 * value + 1;
        }
        ++steps;
    }

    lengths[gl_GlobalInvocationID.x] = steps;
}
