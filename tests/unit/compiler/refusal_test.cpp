#include <gmock/gmock.h>

#include <random>

#include "assembly_shader.hpp"
#include "glsl/glsl.hpp"
#include "random_program.hpp"

namespace baton::test {
namespace {

using shader::CompileStatus;

void expectRefusal(const Words& spirv, CompileStatus status, const std::string& part) {
    const Compiled compiled = compileSpirv(spirv);
    ASSERT_EQ(compiled.status, status) << part;
    EXPECT_THAT(compiled.output, testing::HasSubstr(part));
}

Words glslWith(const std::string& source) {
    return compileGlsl("#version 450\nlayout(binding = 0) buffer B { uint words[]; };\n" + source);
}

TEST(Refusal, EveryTruncationIsAnError) {
    const Words whole = AssemblyShader{}.assemble();
    for (Words part = whole; !part.empty();) {
        part.pop_back();
        ASSERT_EQ(compileSpirv(part).status, CompileStatus::InvalidShader) << part.size();
    }
    expectRefusal({whole.begin(), whole.end() - 3}, CompileStatus::InvalidShader,
                  "OpStore at word");
}

TEST(Refusal, AnInvalidInstructionIsNamed) {
    expectRefusal(AssemblyShader{.body = "%out = OpFAdd %uint %in %in\n"}.assemble(),
                  CompileStatus::InvalidShader, "OpFAdd");
}

TEST(Refusal, WrongTypesThatTheValidatorMissesAreNamed) {
    const auto expectNamed = [](const std::string& global, const std::string& local,
                                const std::string& name) {
        const AssemblyShader shader{.header = R"(
            OpCapability GroupNonUniformArithmetic
            OpCapability GroupNonUniformVote
            OpCapability GroupNonUniformShuffle
            OpCapability VariablePointers
            OpCapability DotProduct
            OpCapability DotProductInput4x8BitPacked
            OpExtension "SPV_KHR_integer_dot_product"
        )",
                                    .declarations = R"(
            %float = OpTypeFloat 32
            %pair = OpTypeVector %uint 2
            %triple = OpTypeVector %uint 3
            %half = OpConstant %float 0.5
            %yes = OpConstantTrue %bool
            %two = OpConstantComposite %pair %u1 %u2
            %three = OpConstantComposite %triple %u1 %u2 %u3
        )" + global,
                                    .body = local + "\n%out = OpCopyObject %uint %in\n"};
        expectRefusal(shader.assemble(), CompileStatus::InvalidShader, name);
    };

    expectNamed("", "%x = OpGroupNonUniformBitwiseOr %float %u3 Reduce %half", "BitwiseOr");
    expectNamed("", "%x = OpGroupNonUniformFAdd %uint %u3 InclusiveScan %in", "FAdd");
    expectNamed("", "%x = OpGroupNonUniformAny %bool %u3 %in", "Any");
    expectNamed("", "%x = OpGroupNonUniformShuffle %word_pointer %u3 %three %in", "Shuffle");
    expectNamed("", "%x = OpSDot %uint %yes %yes PackedVectorFormat4x8Bit", "SDot");
    expectNamed("", "%x = OpSDot %uint %three %two", "SDot");
    expectNamed("%x = OpSpecConstantOp %triple IAdd %two %two", "", "OpSpecConstantOp");
    expectNamed("%x = OpSpecConstantOp %pair CompositeInsert %half %two 1", "", "OpSpecConstantOp");
}

TEST(Refusal, AnUnsupportedInstructionIsNamed) {
    const AssemblyShader shader{.header = R"(OpCapability SubgroupShuffleINTEL
                                             OpExtension "SPV_INTEL_subgroups")",
                                .body = "%out = OpSubgroupShuffleINTEL %uint %in %lid"};
    expectRefusal(shader.assemble(), CompileStatus::UnsupportedShader, "OpSubgroupShuffleINTEL");
}

TEST(Refusal, AMissingBindingIsNamed) {
    expectRefusal(
        glslWith("layout(binding = 9) buffer C { uint other; };\nvoid main() { other = 1; }"),
        CompileStatus::InvalidShader, "no set 0, binding 9");
}

TEST(Refusal, RecursionEnds) {
    const AssemblyShader shader{
        .body = "%x = OpFunctionCall %void %again\n%out = OpCopyObject %uint %in\n",
        .functions = R"(%again = OpFunction %void None %procedure
                                                %start = OpLabel
                                                %y = OpFunctionCall %void %again
                                                OpReturn
                                                OpFunctionEnd)"};
    expectRefusal(shader.assemble(), CompileStatus::ShaderTooLarge, "nesting");
}

TEST(Refusal, ExponentialInliningEnds) {
    std::string source = "void f0() { ++words[0]; }\n";
    for (int level = 1; level <= 40; ++level) {
        const std::string call = "f" + std::to_string(level - 1) + "();";
        source += "void f" + std::to_string(level) + "() {";
        source.append(call).append(call).append("}\n");
    }
    expectRefusal(glslWith(source + "void main() { f40(); }"), CompileStatus::ShaderTooLarge,
                  "after inlining");
}

TEST(Refusal, DeepNestingIsRefusedAndLessIsCompiled) {
    const auto nested = [](int depth) {
        std::string source = "void main() {";
        for (int level = 0; level < depth; ++level) {
            source += "if (words[" + std::to_string(level) + "] != 0) ";
        }
        return glslWith(source + "words[0] = 0; }");
    };
    expectRefusal(nested(300), CompileStatus::ShaderTooLarge, "nesting");
    EXPECT_EQ(compileSpirv(nested(100)).status, CompileStatus::Success);
}

TEST(Refusal, SizesPastTheLimitsAreStated) {
    expectRefusal(Words(5 << 20), CompileStatus::ShaderTooLarge, "size in bytes");
    expectRefusal(glslWith("void main() { uint a[100000000]; a[words[0]] = 1; words[0] = a[1]; }"),
                  CompileStatus::ShaderTooLarge, "private variable");
    expectRefusal(glslWith("shared uint a[20000];\nvoid main() { words[0] = a[1]; }"),
                  CompileStatus::ShaderTooLarge, "workgroup memory");
    expectRefusal(glslWith("layout(local_size_x = 64, local_size_y = 32) in;\nvoid main() {}"),
                  CompileStatus::ShaderTooLarge, "workgroup size");
}

TEST(Refusal, DamagedModulesNeverReachAnInternalError) {
    const Words whole = compileGlsl(random_program::Generator(3).source());
    std::mt19937 random(1);
    for (int attempt = 0; attempt < 60; ++attempt) {
        Words damaged = whole;
        damaged[random() % damaged.size()] ^= 1U << random() % 8;
        const Compiled compiled = compileSpirv(damaged);
        ASSERT_NE(compiled.status, CompileStatus::InternalError) << compiled.output;
    }
}

TEST(Refusal, ABlobOfTheWrongShapeIsNotLoaded) {
    const std::string blob = compileSpirv(AssemblyShader{}.assemble()).output;
    const auto load = [](const std::string& bytes) {
        return shader::LoadedKernel().load(std::as_bytes(std::span(bytes)));
    };
    EXPECT_EQ(load(blob), shader::LoadedKernel::Status::Success);
    EXPECT_EQ(load(blob.substr(0, blob.size() - 1)), shader::LoadedKernel::Status::Malformed);
    EXPECT_EQ(load("x" + blob.substr(1)), shader::LoadedKernel::Status::Malformed);
    EXPECT_EQ(load(""), shader::LoadedKernel::Status::Malformed);
}

}  // namespace
}  // namespace baton::test
