#pragma once

#include <cstddef>
#include <cstdint>

// The kernels' results, computed in the way natural to a CPU: on every core, with fast-math and
// the host's whole instruction set. They are a limit, not the same algorithm.
namespace baton::bench::native {

// What bindings 0 to 2 and the push constants are to a shader.
struct Arrays {
    const void* first;
    const void* second;
    void* output;
    size_t outputCount;
    size_t parameter;
    size_t secondParameter;
};

void saxpy(const Arrays& arrays);
void reduction(const Arrays& arrays);
void scan(const Arrays& arrays);
void matmul(const Arrays& arrays);
void divergent(const Arrays& arrays);
void nbody(const Arrays& arrays);
void transcendental(const Arrays& arrays);
void histogram(const Arrays& arrays);
void stencil(const Arrays& arrays);
void dotF16(const Arrays& arrays);
void dotI8(const Arrays& arrays);
void subgroup(const Arrays& arrays);
void blur(const Arrays& arrays);
void tensor(const Arrays& arrays);
void rowWalk(const Arrays& arrays);
void transpose(const Arrays& arrays);
void convolution(const Arrays& arrays);

}  // namespace baton::bench::native
