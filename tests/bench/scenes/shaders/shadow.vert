#version 460

layout(push_constant) uniform Light { mat4 projection; };
layout(location = 0) in vec3 position;
layout(location = 3) in vec4 place;
layout(location = 4) in vec4 rotation;

void main() {
    vec3 turned = position + 2 * cross(rotation.xyz, cross(rotation.xyz, position) + rotation.w * position);
    gl_Position = projection * vec4(turned * place.w + place.xyz, 1);
}
