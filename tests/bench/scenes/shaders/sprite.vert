#version 460

layout(push_constant) uniform Sprite { vec2 pixel; vec2 inAtlas; };
layout(location = 0) out vec2 uv;

void main() {
    vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1);
    uv = inAtlas + corner / 16;
    gl_Position = vec4((pixel + corner * 16) / vec2(640, 360) - 1, 0, 1);
}
