#version 450

layout(local_size_x = 16, local_size_y = 16) in;
layout(binding = 0, rgba8) uniform readonly image2D source;
layout(binding = 2, rgba8) uniform writeonly image2D target;

const float kWeights[5] = float[](0.0625, 0.25, 0.375, 0.25, 0.0625);

void main() {
    ivec2 centre = ivec2(gl_GlobalInvocationID.xy);
    ivec2 last = imageSize(source) - 1;
    vec4 sum = vec4(0.0);

    for (int y = -2; y <= 2; ++y) {
        for (int x = -2; x <= 2; ++x) {
            ivec2 texel = clamp(centre + ivec2(x, y), ivec2(0), last);
            sum += kWeights[x + 2] * kWeights[y + 2] * imageLoad(source, texel);
        }
    }

    imageStore(target, centre, sum);
}
