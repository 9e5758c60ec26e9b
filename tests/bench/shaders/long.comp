#version 450

layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Table { uint table[]; };
layout(binding = 2) writeonly buffer Result { uint result[]; };

shared uint exchange[64];

// Straight-line text, so that a compiler sees all of it: loads, divergence, loops and barriers.
#define STEP(k)                                         \
    value = value * 1664525u + table[(value >> 26) + k]; \
    if ((value & 256u) != 0) {                          \
        value ^= value >> 7;                            \
    } else {                                            \
        value += table[local + k];                      \
    }

#define ROUND(k)                                        \
    STEP(k) STEP(k + 1) STEP(k + 2) STEP(k + 3)         \
    for (uint n = value >> 30; n > 0; --n) {            \
        value = value * 5u + n;                         \
    }                                                   \
    exchange[local] = value;                            \
    barrier();                                          \
    value += exchange[63 - local];                      \
    barrier();

#define PART(k) ROUND(k) ROUND(k + 4) ROUND(k + 8) ROUND(k + 12)

void main() {
    uint local = gl_LocalInvocationID.x;
    uint value = local;

    PART(0)
#ifdef TENFOLD
    PART(16) PART(32) PART(48) PART(64) PART(80) PART(96) PART(112) PART(128) PART(144)
#endif

    result[local] = value;
}
