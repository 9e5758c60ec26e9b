#version 460

layout(location = 0) out vec2 ground;

void main() {
    int tile = gl_VertexIndex / 4;
    ground = vec2(tile % 32 + (gl_VertexIndex & 1) - 16, -(tile / 32 + (gl_VertexIndex >> 1 & 1)));
}
