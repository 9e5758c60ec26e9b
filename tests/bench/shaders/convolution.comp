#version 450

layout(local_size_x = 16, local_size_y = 16) in;
layout(push_constant) uniform Parameters { uint side, taps; };
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) readonly buffer Weights { float weights[]; };
layout(binding = 2) writeonly buffer Result { float result[]; };

// The source has a margin, so every tap is inside it.
void main() {
    uvec2 at = gl_GlobalInvocationID.xy;
    uint stride = side + taps - 1;
    float sum = 0;

    for (uint tap = 0; tap < taps * taps; ++tap) {
        sum += weights[tap] * source[(at.y + tap / taps) * stride + at.x + tap % taps];
    }
    result[at.y * side + at.x] = sum;
}
