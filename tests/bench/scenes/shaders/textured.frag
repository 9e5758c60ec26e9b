#version 460

layout(binding = 0) uniform sampler2D tiles;
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main() {
    color = texture(tiles, uv) * vec4(1, 1, 1, 0.8);
}
