#version 450

layout(local_size_x = 256) in;
layout(push_constant) uniform Parameters { uint count; };
layout(binding = 0) readonly buffer X { float x[]; };
layout(binding = 2) writeonly buffer Result { float result[]; };

void main() {
    uint i = gl_GlobalInvocationID.x;
    if (i >= count) {
        return;
    }

    float value = x[i];
    result[i] = sin(3.0 * value) * exp(-value) + log(1.0 + value);
}
