#version 450

layout(binding = 0) uniform sampler2DShadow shadows;

layout(location = 0) in Surface {
    vec3 position;
    vec3 normal;
    vec3 toEye;
    vec3 inShadowMap;
    flat vec4 colorAndHeight;
    flat vec3 toSun;
} surface;

layout(location = 0) out vec4 color;

const vec3 kSunlight = vec3(3.2, 2.7, 2.1);
const vec3 kSkylight = vec3(0.4, 0.52, 0.85);

float shareInSun() {
    float sum = 0;
    for (int i = 0; i < 9; ++i) {
        vec2 offset = vec2(i % 3 - 1, i / 3 - 1) / 900;
        sum += texture(shadows, surface.inShadowMap + vec3(offset, -0.0003));
    }
    return sum / 9;
}

void main() {
    vec3 normal = normalize(surface.normal);
    vec3 toEye = normalize(surface.toEye);
    vec3 mirrored = reflect(-toEye, normal);
    float reach = length(surface.position.xz);
    bool isFloor = surface.colorAndHeight.w == 0;

    // Less of the sky is seen from deep among the batons.
    float openness = isFloor ? 0.15 + 0.85 * smoothstep(8.5, 12, reach)
                             : exp(-0.75 * max(surface.colorAndHeight.w - surface.position.y, 0));
    float sun = shareInSun() * max(dot(normal, surface.toSun), 0);
    float gloss = isFloor ? 0 : 0.04 + 0.6 * pow(1 - max(dot(normal, toEye), 0), 5);

    vec3 diffuse = kSunlight * sun + kSkylight * openness * (0.75 + 0.25 * normal.y);
    vec3 shine = kSunlight * sun * 40 * pow(max(dot(mirrored, surface.toSun), 0), 50) +
                 kSkylight * openness * 3 * smoothstep(-0.1, 0.7, mirrored.y);
    vec3 light = (surface.colorAndHeight.rgb * diffuse + gloss * shine) * smoothstep(-34, -6, -reach);

    color = vec4(1 - exp(-1.2 * light), 1);
}
