#version 450
#extension GL_EXT_shader_8bit_storage : require
#extension GL_EXT_shader_explicit_arithmetic_types_int8 : require

layout(local_size_x = 64) in;
layout(push_constant) uniform Parameters { uint quadsPerRow; };
layout(binding = 0) readonly buffer Rows { i8vec4 rows[]; };
layout(binding = 1) readonly buffer Query { i8vec4 query[]; };
layout(binding = 2) writeonly buffer Scores { float scores[]; };

const float kScale = 1.0 / 128.0;

void main() {
    uint row = gl_GlobalInvocationID.x;
    int sum = 0;

    for (uint quad = 0; quad < quadsPerRow; ++quad) {
        ivec4 products = ivec4(rows[row * quadsPerRow + quad]) * ivec4(query[quad]);
        sum += products.x + products.y + products.z + products.w;
    }

    scores[row] = float(sum) * kScale;
}
