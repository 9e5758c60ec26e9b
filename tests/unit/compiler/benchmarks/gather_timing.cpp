// A benchmark: loads at scattered addresses in the first-level cache, with and without gathers.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <random>
#include <stdexcept>
#include <string>

#include "../kernel_runner.hpp"
#include "glsl/glsl.hpp"
#include "shader/host_cpu.hpp"

namespace {

using namespace baton;

constexpr uint32_t kGroupCount = 2000;
constexpr uint32_t kLoadsPerGroup = 16 * 256;
constexpr int kAttempts = 5;

test::Words shaderFor(const std::string& type) {
    return test::compileGlsl(R"(#version 450
        #extension GL_EXT_shader_explicit_arithmetic_types : require
        #define T )" + type + R"(
        layout(local_size_x = 16) in;
        layout(binding = 0) readonly buffer Indices { uint indices[]; };
        layout(binding = 1) readonly buffer Table { T table[]; };
        layout(binding = 2) writeonly buffer Sums { T sums[]; };
        void main() {
            T sum = T(0);
            for (uint i = 0; i < 256; ++i) sum += table[indices[16 * i + gl_LocalInvocationIndex]];
            sums[gl_LocalInvocationIndex] = sum;
        })");
}

// Noise only adds time, so this is the least of its attempts.
double nanosecondsPerLoad(const test::Words& spirv, const shader::CompileOptions& options) {
    test::Words indices(kLoadsPerGroup);
    std::minstd_rand random;
    std::ranges::generate(indices, [&] { return random() % 512; });
    test::Words table(4 * 512);
    test::Words sums(4 * 16);

    const test::Kernel kernel(spirv, options);
    double least = HUGE_VAL;
    for (int attempt = 0; attempt < kAttempts; ++attempt) {
        const std::clock_t start = std::clock();
        kernel.run(kGroupCount, {&indices, &table, &sums});
        least = std::min(least, static_cast<double>(std::clock() - start));
    }
    return least * 1e9 / CLOCKS_PER_SEC / kGroupCount / kLoadsPerGroup;
}

}  // namespace

int main() try {
    std::printf("Nanoseconds for each lane, with gathers and without. This CPU is given the %s.\n",
                shader::hostHasFastGathers() ? "first" : "second");

    for (const char* type : {"uint8_t", "uint", "uvec4"}) {
        const test::Words spirv = shaderFor(type);
        std::printf("%-8s", type);
        for (const uint32_t width : {8, 16}) {
            for (const uint32_t isRobust : {0, 1}) {
                shader::CompileOptions options{.vectorWidth = width,
                                               .robustBufferAccess = isRobust};
                const double gathered = nanosecondsPerLoad(spirv, options);
                options.avoidsGathers = 1;
                std::printf(" | %2u %-6s %5.2f %5.2f", width, isRobust != 0 ? "robust" : "wide",
                            gathered, nanosecondsPerLoad(spirv, options));
            }
        }
        std::printf("\n");
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
