#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <future>

#include "glsl/glsl.hpp"
#include "kernel_runner.hpp"
#include "random_program.hpp"
#include "shader/probe.hpp"

namespace baton::test {
namespace {

uint32_t numberFromEnvironment(const char* name, uint32_t fallback) {
    const char* text = std::getenv(name);
    return text != nullptr ? static_cast<uint32_t>(std::stoul(text)) : fallback;
}

void expectSameAsReference(const random_program::Generator& program, const Words& spirv,
                           shader::CompileOptions options, Words input) {
    options.robustBufferAccess = program.needsRobustness() ? 1 : 0;
    const Words expected = program.run(options.vectorWidth, input);
    Words actual(expected.size());
    Kernel(spirv, options).run(random_program::kGroups, {&input, &actual});

    const auto [wrong, right] = std::ranges::mismatch(actual, expected);
    ASSERT_EQ(wrong, actual.end()) << "word " << wrong - actual.begin() << " is " << *wrong
                                   << ", not " << *right << ", at width " << options.vectorWidth
                                   << (options.allVarying != 0 ? ", all varying" : "") << "\n"
                                   << program.source();
}

// For a longer search, set BATON_TEST_SEED and BATON_TEST_SHADERS.
TEST(Differential, RandomShadersMatchTheReferenceWithAndWithoutTheAnalysis) {
    const uint32_t first = numberFromEnvironment("BATON_TEST_SEED", 0);
    const uint32_t count = numberFromEnvironment("BATON_TEST_SHADERS", 45);

    for (uint32_t seed = first; seed < first + count && !HasFailure(); ++seed) {
        SCOPED_TRACE("seed " + std::to_string(seed));
        const random_program::Generator program(seed);
        const Words spirv = compileGlsl(program.source());

        std::mt19937 random(seed);
        Words input(random_program::kInputWords);
        for (uint32_t& word : input) {
            word = static_cast<uint32_t>(random());
        }

        const uint32_t width = 4U << seed % 3;
        const uint32_t avoidsGathers = seed / 4 % 2;
        expectSameAsReference(program, spirv,
                              {.vectorWidth = width, .avoidsGathers = avoidsGathers}, input);
        if (seed % 2 == 1) {
            expectSameAsReference(
                program, spirv,
                {.vectorWidth = width, .avoidsGathers = avoidsGathers, .tier = shader::Tier::First},
                input);
        }
        if (seed % 4 == 0) {
            expectSameAsReference(
                program, spirv,
                {.vectorWidth = width, .allVarying = 1, .avoidsGathers = avoidsGathers}, input);
        }
    }
}

// Another thread has a stack and a heap of its own, so a stray address or stale byte would show.
TEST(Differential, ARequestGivesTheSameBytesOnAnyThread) {
    constexpr uint32_t kAllProbes = shader::kProbesAccesses | shader::kProbesWorkgroups;

    for (uint32_t seed = 0; seed < 4; ++seed) {
        const Words spirv = compileGlsl(random_program::Generator(seed).source());
        const auto compile = [&] {
            return compileSpirv(spirv, {.probes = seed % 2 == 0 ? kAllProbes : 0});
        };
        const Compiled here = compile();
        const Compiled there = std::async(std::launch::async, compile).get();

        ASSERT_EQ(here.status, shader::CompileStatus::Success) << here.output;
        EXPECT_TRUE(here.output == there.output) << "seed " << seed;
    }
}

}  // namespace
}  // namespace baton::test
