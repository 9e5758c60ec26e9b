#version 460

layout(vertices = 4) out;
layout(location = 0) in vec2 ground[];
layout(location = 0) out vec2 corners[];

float levelBetween(int a, int b) {
    return clamp(150 / (3 + length(ground[a] + ground[b]) / 2), 2, 24);
}

void main() {
    corners[gl_InvocationID] = ground[gl_InvocationID];
    if (gl_InvocationID == 0) {
        gl_TessLevelOuter = float[](levelBetween(0, 2), levelBetween(0, 1), levelBetween(1, 3),
                                    levelBetween(2, 3));
        gl_TessLevelInner = float[](levelBetween(0, 3), levelBetween(0, 3));
    }
}
