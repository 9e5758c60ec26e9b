#version 450

layout(local_size_x = 16, local_size_y = 16) in;
layout(push_constant) uniform Parameters { uint side; };
layout(binding = 0) readonly buffer A { float a[]; };
layout(binding = 1) readonly buffer B { float b[]; };
layout(binding = 2) writeonly buffer C { float c[]; };

const uint kTile = 16;
shared float tileA[kTile][kTile];
shared float tileB[kTile][kTile];

void main() {
    uvec2 local = gl_LocalInvocationID.xy;
    uint column = gl_GlobalInvocationID.x;
    uint row = gl_GlobalInvocationID.y;
    float sum = 0.0;

    for (uint start = 0; start < side; start += kTile) {
        tileA[local.y][local.x] = a[row * side + start + local.x];
        tileB[local.y][local.x] = b[(start + local.y) * side + column];
        barrier();

        for (uint k = 0; k < kTile; ++k) {
            sum += tileA[local.y][k] * tileB[k][local.x];
        }
        barrier();
    }

    c[row * side + column] = sum;
}
