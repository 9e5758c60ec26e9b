#version 460

layout(location = 0) out vec4 tint;

void main() {
    vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1);
    tint = vec4(corner, 0.5, 1);
    gl_Position = vec4(corner * 1.5 - 0.75, 0, 1);
}
