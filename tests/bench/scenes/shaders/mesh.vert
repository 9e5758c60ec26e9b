#version 460

layout(push_constant) uniform Camera { mat4 projection; };
layout(location = 0) in vec3 localPosition;
layout(location = 1) in vec3 localNormal;
layout(location = 2) in vec2 localUv;
layout(location = 3) in vec4 place;
layout(location = 4) in vec4 rotation;
layout(location = 0) out vec3 position;
layout(location = 1) out vec3 normal;
layout(location = 2) out vec2 uv;

vec3 rotated(vec3 v) {
    return v + 2 * cross(rotation.xyz, cross(rotation.xyz, v) + rotation.w * v);
}

void main() {
    position = rotated(localPosition) * place.w + place.xyz;
    normal = rotated(localNormal);
    uv = localUv;
    gl_Position = projection * vec4(position, 1);
}
