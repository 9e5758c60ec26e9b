#version 460

layout(quads, equal_spacing) in;
layout(location = 0) in vec2 corners[];
layout(location = 0) out vec3 position;
layout(location = 1) out vec3 normal;
layout(location = 2) out vec2 uv;

float heightAt(vec2 p) {
    return 0.7 * sin(p.x * 0.8) * cos(p.y * 0.7) + 0.15 * sin(p.x * 3.1 + p.y * 2.3) - 3;
}

void main() {
    vec2 p = mix(corners[0], corners[3], gl_TessCoord.xy);
    float height = heightAt(p);

    position = vec3(p.x, height, p.y);
    normal = vec3(height - heightAt(p + vec2(0.05, 0)), 0.05, height - heightAt(p + vec2(0, 0.05)));
    uv = p / 4;

    // The camera looks a little down.
    vec3 seen = vec3(p.x, 0.9 * height - 0.436 * p.y, 0.436 * height + 0.9 * p.y);
    gl_Position = vec4(seen.xy * vec2(0.974, -1.732), -seen.z - 0.5, -seen.z);
}
