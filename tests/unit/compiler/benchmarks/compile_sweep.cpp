// A benchmark: the CPU time to compile each growing shader at one size and at ten times that.
//
// Usage: baton_compile_sweep [NAME...]. It fails if any time grows more than fifteen times.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <stdexcept>

#include "../growing_shaders.hpp"

namespace {

using namespace baton;

constexpr uint32_t kUsualSize = 100;
constexpr double kMaxGrowth = 15;
constexpr int kMaxAttempts = 3;

struct Setup {
    uint32_t localSize;
    uint32_t vectorWidth;
    uint32_t isRobust;
    uint32_t avoidsGathers = 0;
};

// One lane, whole subgroups, and a last subgroup that is partly filled.
constexpr Setup kSetups[] = {{1, 16, 0}, {64, 16, 0}, {1, 8, 1}, {20, 8, 1}, {64, 8, 1, 1}};

double millisecondsToCompile(const test::Words& spirv, const shader::CompileOptions& options) {
    const std::clock_t start = std::clock();
    const test::Compiled compiled = test::compileSpirv(spirv, options);
    if (compiled.status != shader::CompileStatus::Success) {
        throw std::runtime_error(compiled.output);
    }
    return 1000.0 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

// Noise only adds time, so each figure is the least of its attempts.
double measureGrowth(const test::GrowingShader& kind, const Setup& setup) {
    const shader::CompileOptions options{.stage = kind.stage,
                                         .vectorWidth = setup.vectorWidth,
                                         .robustBufferAccess = setup.isRobust,
                                         .avoidsGathers = setup.avoidsGathers};
    const test::Words usual = kind.spirv(kUsualSize, setup.localSize);
    const test::Words tenfold = kind.spirv(10 * kUsualSize, setup.localSize);

    double usualMs = HUGE_VAL;
    for (int attempt = 0; attempt < kMaxAttempts; ++attempt) {
        usualMs = std::min(usualMs, millisecondsToCompile(usual, options));
    }
    double tenfoldMs = HUGE_VAL;
    for (int attempt = 0; attempt < kMaxAttempts && tenfoldMs > kMaxGrowth * usualMs; ++attempt) {
        tenfoldMs = std::min(tenfoldMs, millisecondsToCompile(tenfold, options));
    }

    std::printf(" | %6.1f %7.1f %5.1fx", usualMs, tenfoldMs, tenfoldMs / usualMs);
    return tenfoldMs / usualMs;
}

}  // namespace

int main(int argumentCount, char** arguments) try {
    const std::vector<std::string_view> names(arguments + 1, arguments + argumentCount);
    std::printf("%-16s", "Milliseconds");
    for (const Setup& setup : kSetups) {
        std::printf(" | local %2u, %2u %-8s", setup.localSize, setup.vectorWidth,
                    setup.avoidsGathers != 0 ? "scalar"
                    : setup.isRobust != 0    ? "robust"
                                             : "wide");
    }

    double worst = 0;
    for (const test::GrowingShader& kind : test::growingShaders()) {
        if (!names.empty() && std::ranges::find(names, kind.name) == names.end()) {
            continue;
        }
        std::printf("\n%-16s", kind.name);
        for (const Setup& setup : kSetups) {
            worst = std::max(worst, measureGrowth(kind, setup));
            std::fflush(stdout);
        }
    }

    std::printf("\nThe worst growth is %.1fx.\n", worst);
    return worst > 0 && worst <= kMaxGrowth ? 0 : 1;
} catch (const std::exception& error) {
    std::fprintf(stderr, "\n%s\n", error.what());
    return 1;
}
