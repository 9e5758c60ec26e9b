#version 460

struct Lamp {
    vec4 position;
    vec4 color;
};

layout(binding = 1) uniform sampler2D albedos;
layout(binding = 2) uniform sampler2D normals;
layout(binding = 3) uniform sampler2D positions;
layout(binding = 5) uniform Lamps { Lamp lamps[16]; };
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 light;

void main() {
    vec3 albedo = texture(albedos, uv).rgb;
    vec3 normal = texture(normals, uv).xyz;
    vec4 position = texture(positions, uv);
    if (position.w == 0) {
        light = vec4(0.01, 0.02, 0.06, 1);
        return;
    }

    vec3 toEye = normalize(-position.xyz);
    vec3 sum = vec3(0);
    for (int i = 0; i < 16; ++i) {
        vec3 way = lamps[i].position.xyz - position.xyz;
        vec3 toLamp = normalize(way);
        float shine = pow(max(dot(normal, normalize(toLamp + toEye)), 0), 32);
        sum += lamps[i].color.rgb * (albedo * max(dot(normal, toLamp), 0) + shine) / (1 + dot(way, way));
    }
    light = vec4(sum, 1);
}
