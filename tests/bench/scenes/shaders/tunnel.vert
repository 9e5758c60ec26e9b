#version 460

layout(location = 0) out vec2 uv;

// One strip makes the four walls, which start behind the camera.
void main() {
    int corner = gl_VertexIndex / 2;
    float angle = 0.9 + radians(90) * (corner % 4);
    float distance = gl_VertexIndex % 2 == 0 ? -1 : 30;

    uv = vec2(corner, distance * 0.5);
    gl_Position = vec4(cos(angle) * 1.4, sin(angle) * 2.2, distance - 0.1, distance);
}
