#version 460

layout(push_constant) uniform Layer { vec2 turn; float opacity; };
layout(binding = 0) uniform sampler2D tiles;
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main() {
    vec2 place = mat2(turn.x, turn.y, -turn.y, turn.x) * (uv * vec2(1.6, 0.9));
    color = vec4(texture(tiles, place).rgb, opacity);
}
