#version 450

layout(local_size_x = 256) in;
layout(push_constant) uniform Parameters { uint side, depth; };
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) readonly buffer Bias { float bias[]; };
layout(binding = 2) writeonly buffer Result { float result[]; };

// Adds a row to a tensor whose two outer axes are swapped, as a tensor library would.
void main() {
    uint i = gl_GlobalInvocationID.x;
    if (i >= depth * side * side) {
        return;
    }

    uint x = i % side;
    uint y = i / side % side;
    uint z = i / (side * side);
    result[i] = source[(y * depth + z) * side + x] + bias[x];
}
