#version 460

layout(binding = 0) uniform sampler2D tiles;
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 0) out vec4 outAlbedo;
layout(location = 1) out vec4 outNormal;
layout(location = 2) out vec4 outPosition;

void main() {
    outAlbedo = texture(tiles, uv);
    outNormal = vec4(normalize(normal), 0);
    outPosition = vec4(position, 1);
}
