#version 450

// Places the batons of the picture as a sunflower places its seeds, and lifts them on a wave.
// Each invocation writes one word: x, z, height and radius, then the colour and the roundness.

layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Palette { vec4 palette[8]; };
layout(binding = 1) writeonly buffer Batons { float words[]; };

void main() {
    uint baton = gl_GlobalInvocationID.x / 8;
    uint word = gl_GlobalInvocationID.x % 8;

    float angle = fract(baton * 0.38196601) * 6.2831853;
    float reach = 0.31 * sqrt(abs(float(baton) - 0.5));
    float wave = 0.5 + 0.5 * sin(1.25 * reach - 2 * angle + 0.6);
    float height = 0.05 + wave * wave * (0.9 + 0.2 * reach) * smoothstep(-10.3, -7, -reach) +
                   3.4 * exp(-0.3 * reach * reach);

    float shade = clamp(height * 1.9, 0, 6.999);
    vec4 shape = vec4(reach * cos(angle), reach * sin(angle), height, 0.225);
    vec4 look = vec4(mix(palette[int(shade)], palette[int(shade) + 1], fract(shade)).rgb, 1);

    // The first one, made wide and flat, is the floor.
    if (baton == 0) {
        shape = vec4(0, 0, 0, 90);
        look = vec4(0.012, 0.018, 0.045, 0);
    }
    words[gl_GlobalInvocationID.x] = word < 4 ? shape[word] : look[word - 4];
}
