#version 450

layout(local_size_x = 64) in;
layout(push_constant) uniform Parameters { uint count; };
layout(binding = 0) readonly buffer Bodies { vec4 bodies[]; };
layout(binding = 2) writeonly buffer Accelerations { vec4 accelerations[]; };

// A body's fourth component is its mass.
void main() {
    vec3 position = bodies[gl_GlobalInvocationID.x].xyz;
    vec3 acceleration = vec3(0.0);

    for (uint other = 0; other < count; ++other) {
        vec4 body = bodies[other];
        vec3 offset = body.xyz - position;
        float nearness = inversesqrt(dot(offset, offset) + 0.01);
        acceleration += offset * (body.w * nearness * nearness * nearness);
    }

    accelerations[gl_GlobalInvocationID.x] = vec4(acceleration / float(count), 0.0);
}
