#version 450
#extension GL_EXT_shader_16bit_storage : require
#extension GL_EXT_shader_explicit_arithmetic_types_float16 : require

layout(local_size_x = 64) in;
layout(push_constant) uniform Parameters { uint quadsPerRow; };
layout(binding = 0) readonly buffer Rows { f16vec4 rows[]; };
layout(binding = 1) readonly buffer Query { f16vec4 query[]; };
layout(binding = 2) writeonly buffer Scores { float scores[]; };

void main() {
    uint row = gl_GlobalInvocationID.x;
    float sum = 0.0;

    for (uint quad = 0; quad < quadsPerRow; ++quad) {
        sum += float(dot(rows[row * quadsPerRow + quad], query[quad]));
    }

    scores[row] = sum;
}
