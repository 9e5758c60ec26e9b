// The size of the code, which no load on the machine can change. The sweep measures the time.
#include <gtest/gtest.h>

#include "assembly_shader.hpp"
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

// The validator sees such a run in parts.
TEST(Growth, ALongRunOfConstructsIsStillValidated) {
    const auto compileRun = [](const std::string& lastOperand) {
        std::string body = "%v0 = OpCopyObject %uint %in\nOpBranch %m0\n%m0 = OpLabel\n";
        for (int i = 1; i <= 140; ++i) {
            std::string step = R"(
                %test# = OpULessThan %bool %v@ %u4
                OpSelectionMerge %m# None
                OpBranchConditional %test# %t# %m#
                %t# = OpLabel
                %inner# = OpIAdd %uint %v@ %u3
                OpBranch %m#
                %m# = OpLabel
                %v# = OpPhi %uint %inner# %t# %v@ %m@
            )";
            for (size_t at = 0; (at = step.find_first_of("#@")) != std::string::npos;) {
                step.replace(at, 1, std::to_string(step[at] == '#' ? i : i - 1));
            }
            body += step;
        }
        return AssemblyShader{.body = body + "%out = OpIAdd %uint %v140 " + lastOperand}.assemble();
    };

    expectOutputs(compileRun("%v40"), {0, 1, 2, 9}, {12, 8, 10, 18});
    EXPECT_NE(compileSpirv(compileRun("%inner40")).output.find("does not dominate"),
              std::string::npos);
    EXPECT_EQ(compileSpirv(compileRun("%test40")).status, shader::CompileStatus::InvalidShader);
}

}  // namespace
}  // namespace baton::test
