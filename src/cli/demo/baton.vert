#version 450

layout(push_constant) uniform Pass { bool isSeenFromSun; };

// A normal, and 1 at the baton's head or 0 at its foot.
layout(location = 0) in vec4 corner;
layout(location = 1) in vec4 shape;
layout(location = 2) in vec4 look;

layout(location = 0) out Surface {
    vec3 position;
    vec3 normal;
    vec3 toEye;
    vec3 inShadowMap;
    flat vec4 colorAndHeight;
    flat vec3 toSun;
} surface;

const vec3 kEye = vec3(3, 11.5, 21);
const vec3 kTarget = vec3(0, -0.1, 1);
const vec3 kToSun = vec3(-0.78, 0.6, -0.18);

// Right, down and ahead.
mat3 lookingAlong(vec3 way) {
    vec3 ahead = normalize(way);
    vec3 right = normalize(cross(ahead, vec3(0, 1, 0)));
    return transpose(mat3(right, cross(ahead, right), ahead));
}

void main() {
    float roundness = look.w;
    vec3 position = corner.xyz * shape.w * vec3(1, roundness, 1) +
                    vec3(shape.x, corner.w * shape.z, shape.y);
    vec3 fromSun = lookingAlong(-kToSun) * position / vec3(11, 8, 200) + vec3(0, 0, 0.5);
    vec3 fromEye = lookingAlong(kTarget - kEye) * (position - kEye);

    surface.position = position;
    surface.normal = mix(vec3(0, 1, 0), corner.xyz, roundness);
    surface.toEye = kEye - position;
    surface.inShadowMap = vec3(fromSun.xy * 0.5 + 0.5, fromSun.z);
    surface.colorAndHeight = vec4(look.rgb, shape.z);
    surface.toSun = kToSun;

    gl_Position = isSeenFromSun ? vec4(fromSun, 1)
                                : vec4(fromEye.xy * vec2(2.25, 4), fromEye.z - 1, fromEye.z);
}
