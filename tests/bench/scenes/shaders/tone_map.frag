#version 460

layout(binding = 4) uniform sampler2D lights;
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main() {
    vec3 light = texture(lights, uv).rgb;
    color = vec4(pow(light / (1 + light), vec3(1 / 2.2)), 1);
}
