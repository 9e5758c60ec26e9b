#version 460

layout(binding = 0) uniform sampler2D tiles;
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 0) out vec4 color;

const vec3 lamps[] = {{-6, 6, 0}, {8, 2, -4}, {0, -7, -2}};
const vec3 tints[] = {{0.9, 0.8, 0.7}, {0.2, 0.3, 0.5}, {0.3, 0.15, 0.1}};

void main() {
    vec3 albedo = texture(tiles, uv).rgb;
    vec3 facing = normalize(normal);
    vec3 toEye = normalize(-position);
    vec3 sum = 0.1 * albedo;

    for (int i = 0; i < 3; ++i) {
        vec3 toLamp = normalize(lamps[i] - position);
        float shine = pow(max(dot(facing, normalize(toLamp + toEye)), 0), 32);
        sum += tints[i] * (albedo * max(dot(facing, toLamp), 0) + 0.5 * shine);
    }
    color = vec4(sum, 1);
}
