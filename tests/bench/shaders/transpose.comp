#version 450

layout(local_size_x = 16, local_size_y = 16) in;
layout(push_constant) uniform Parameters { uint side; };
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 2) writeonly buffer Result { float result[]; };

shared float tile[16][17];

void main() {
    uvec2 local = gl_LocalInvocationID.xy;
    uvec2 corner = 16 * gl_WorkGroupID.xy;

    tile[local.y][local.x] = source[(corner.y + local.y) * side + corner.x + local.x];
    barrier();
    result[(corner.x + local.y) * side + corner.y + local.x] = tile[local.x][local.y];
}
