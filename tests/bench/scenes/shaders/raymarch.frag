#version 460

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

float distanceToScene(vec3 p) {
    vec3 cell = vec3(mod(p.x, 3) - 1.5, p.y, mod(p.z, 3) - 1.5);
    float ball = length(cell - vec3(0, 0.6, 0)) - 0.6;
    float ring = length(vec2(length(cell.xz) - 1, cell.y - 0.2)) - 0.15;
    float blend = clamp(0.5 + 2 * (ring - ball), 0, 1);
    return min(p.y, mix(ring, ball, blend) - 0.25 * blend * (1 - blend));
}

vec3 normalAt(vec3 p) {
    const vec2 e = vec2(0.01, -0.01);
    return normalize(e.xyy * distanceToScene(p + e.xyy) + e.yyx * distanceToScene(p + e.yyx) +
                     e.yxy * distanceToScene(p + e.yxy) + e.xxx * distanceToScene(p + e.xxx));
}

void main() {
    vec3 eye = vec3(0.3, 3, 0);
    vec3 ray = normalize(vec3((uv.x - 0.5) * 1.78, 0.05 - uv.y, 1));
    float travelled = 0;

    for (int i = 0; i < 48 && travelled < 30; ++i) {
        float free = distanceToScene(eye + ray * travelled);
        travelled += free;
        if (free < 0.002) {
            break;
        }
    }

    vec3 hit = eye + ray * travelled;
    float sun = max(dot(normalAt(hit), vec3(0.53, 0.76, -0.38)), 0);
    vec3 surface = (0.6 + 0.3 * sin(hit.yzx * 2)) * (0.2 + sun);
    color = vec4(mix(vec3(0.6, 0.7, 0.9), surface, exp(-0.004 * travelled * travelled)), 1);
}
