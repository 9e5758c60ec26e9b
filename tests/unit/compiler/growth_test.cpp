// The size of the code, which no load on the machine can change. The sweep measures the time.
#include <gtest/gtest.h>

#include "growing_shaders.hpp"

namespace baton::test {
namespace {

size_t codeBytes(const GrowingShader& kind, uint32_t size, uint32_t localSize) {
    const Compiled compiled =
        compileSpirv(kind.spirv(size, localSize), {.stage = kind.stage, .vectorWidth = 16});
    EXPECT_EQ(compiled.status, shader::CompileStatus::Success) << compiled.output;
    return compiled.output.size() - sizeof(shader::BlobHeader);
}

TEST(Growth, LongerArraysTakeNoMoreCode) {
    for (const GrowingShader& kind : growingShaders()) {
        for (const uint32_t localSize : {1, 6, 64}) {
            if (kind.hasFixedText()) {
                EXPECT_LT(codeBytes(kind, 4096, localSize), 2 * codeBytes(kind, 256, localSize))
                    << kind.name << " at a local size of " << localSize;
            }
        }
    }
}

TEST(Growth, TenTimesTheTextIsAtMostFifteenTimesTheCode) {
    for (const GrowingShader& kind : growingShaders()) {
        if (!kind.hasFixedText()) {
            EXPECT_LT(codeBytes(kind, 200, 1), 15 * codeBytes(kind, 20, 1)) << kind.name;
        }
    }
}

}  // namespace
}  // namespace baton::test
