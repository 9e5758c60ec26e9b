#pragma once

#include <span>
#include <string>
#include <vector>

#include "bench/harness/gpu.hpp"
#include "bench/native/native.hpp"

namespace baton::bench {

enum class Element { Float, Uint, Unorm8 };

// Seeded random words, each turned into a value of the kind that a kernel takes.
struct Input {
    size_t wordCount = 1;
    uint32_t (*shape)(uint32_t random) = [](uint32_t random) { return random; };
};

// A shader, the problem that it is given and the right answer. Bindings 0 and 1 are its inputs,
// and binding 2 its output.
struct Kernel {
    std::string name;
    Needs needs = {.compute = true};
    uint32_t groups[2] = {1, 1};
    uint32_t parameter = 0;
    uint32_t secondParameter = 0;
    Input first;
    Input second;

    Element element = Element::Float;
    size_t outputCount = 0;
    // The shader adds to its output, so each run begins with a fill.
    bool accumulates = false;
    // Bindings 0 and 2 are square RGBA8 images, whose side is the parameter.
    bool usesImages = false;

    // One element of the output, by plain arithmetic in double precision.
    double (*reference)(const native::Arrays& arrays, size_t index) = nullptr;
    // Of an element's size, or absolute below one. Unorm8 elements count from 0 to 1.
    double tolerance = 0;
    void (*native)(const native::Arrays& arrays) = nullptr;

    size_t outputBytes() const { return outputCount * (element == Element::Unorm8 ? 1 : 4); }
};

// The kernels whose speed is compared.
std::vector<Kernel> measuredKernels();

// Problems of one workgroup, for the rows that measure something other than the kernel.
Kernel tinySaxpy();
Kernel tinyMatmul();
Kernel longKernel(bool tenfold);

// Fills a kernel's inputs in the given memory, and knows what the output must then be.
class Problem {
public:
    Problem(const Kernel& kernel, void* first, void* second, void* output);

    const native::Arrays& arrays() const { return arrays_; }
    void spoilOutput() const;
    void verifyOutput() const;

private:
    double actual(size_t index) const;

    Kernel kernel_;
    native::Arrays arrays_;
    std::vector<double> expected_;
};

}  // namespace baton::bench
