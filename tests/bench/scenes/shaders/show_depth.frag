#version 460

layout(binding = 0) uniform sampler2D map;
layout(location = 0) out vec4 color;

void main() {
    float depth = texelFetch(map, ivec2(gl_FragCoord.xy) * 2048 / ivec2(1280, 720), 0).r;
    color = vec4((1 - depth) * vec3(4, 6, 10), 1);
}
