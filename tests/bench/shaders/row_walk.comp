#version 450

layout(local_size_x = 64) in;
layout(push_constant) uniform Parameters { uint side; };
layout(binding = 0) readonly buffer Matrix { float matrix[]; };
layout(binding = 1) readonly buffer Vector { float vector[]; };
layout(binding = 2) writeonly buffer Result { float result[]; };

// A matrix times a vector, with a row for each invocation.
void main() {
    uint row = gl_GlobalInvocationID.x;
    float sum = 0;

    for (uint k = 0; k < side; ++k) {
        sum += matrix[row * side + k] * vector[k];
    }
    result[row] = sum;
}
