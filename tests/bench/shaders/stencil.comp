#version 450

layout(local_size_x = 16, local_size_y = 16) in;
layout(push_constant) uniform Parameters { uint side; };
layout(binding = 0) readonly buffer Before { float before[]; };
layout(binding = 2) writeonly buffer After { float after[]; };

// One step of heat diffusion, with the border held fixed.
void main() {
    uint x = gl_GlobalInvocationID.x;
    uint y = gl_GlobalInvocationID.y;
    uint i = y * side + x;

    if (x == 0 || y == 0 || x == side - 1 || y == side - 1) {
        after[i] = before[i];
        return;
    }

    after[i] = 0.2 * (before[i] + before[i - 1] + before[i + 1] + before[i - side] +
                      before[i + side]);
}
