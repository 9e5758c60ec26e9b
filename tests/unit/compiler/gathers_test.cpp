// Gather instructions, and the loads that take their place on CPUs where they are slow.
#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "glsl/glsl.hpp"
#include "kernel_runner.hpp"
#include "shader/gather_speed.hpp"
#include "shader/host_cpu.hpp"

namespace baton::test {
namespace {

TEST(GatherSpeed, FollowsTheVendorAndTheModel) {
    using enum shader::CpuVendor;
    const struct {
        const char* name;
        shader::CpuVendor vendor;
        uint32_t signature;
        bool isFast;
    } cpus[] = {
        {"Excavator", Amd, 0x00660f01, false},
        {"Zen, Naples", Amd, 0x00800f12, false},
        {"Zen 2, Rome", Amd, 0x00830f10, false},
        {"Zen 2, Matisse", Amd, 0x00870f10, false},
        {"Zen 3, Milan", Amd, 0x00a00f11, false},
        {"Zen 3, Vermeer", Amd, 0x00a20f10, false},
        {"Zen 3, Rembrandt", Amd, 0x00a40f41, false},
        {"Zen 3, Cezanne", Amd, 0x00a50f00, false},
        {"Zen 4, Genoa", Amd, 0x00a10f11, true},
        {"Zen 4, Raphael", Amd, 0x00a60f12, true},
        {"Zen 4, Phoenix", Amd, 0x00a70f41, true},
        {"Zen 4, Bergamo", Amd, 0x00aa0f02, true},
        {"Zen 5, Turin", Amd, 0x00b00f21, true},
        {"Haswell", Intel, 0x000306c3, false},
        {"Haswell server", Intel, 0x000306f2, false},
        {"Broadwell server", Intel, 0x000406f1, false},
        {"Alder Lake N", Intel, 0x000b06e0, false},
        {"Sierra Forest", Intel, 0x000a06f3, false},
        {"Alder Lake", Intel, 0x00090672, true},
        {"Sapphire Rapids", Intel, 0x000806f8, true},
        {"Granite Rapids", Intel, 0x000a06d1, true},
        {"family 19", Intel, 0x00400f10, true},
        {"Hygon", Other, 0x00900f01, false},
    };

    for (const auto& cpu : cpus) {
        const auto unasked = [&] {
            ADD_FAILURE() << cpu.name << " does not have the flaw";
            return std::string();
        };
        EXPECT_EQ(shader::hasFastGathers(cpu.vendor, cpu.signature, unasked), cpu.isFast)
            << cpu.name;
    }
}

TEST(GatherSpeed, FromSkylakeToTigerLakeItNeedsTheMicrocodeToBeOff) {
    const std::pair<std::string, bool> statuses[] = {
        {"Vulnerable\n", true},
        {"Vulnerable: No microcode\n", true},
        {"Mitigation: Microcode\n", false},
        {"Mitigation: Microcode (locked)\n", false},
        {"Unknown: Dependent on hypervisor status\n", false},
        {"Not affected\n", false},
        {"", false},
    };

    // Skylake, Cascade Lake, Coffee Lake, Ice Lake server, Tiger Lake and Rocket Lake.
    for (const uint32_t signature : {0x506e3, 0x50657, 0x906ea, 0x606a6, 0x806c1, 0xa0671}) {
        for (const auto& status : statuses) {
            EXPECT_EQ(shader::hasFastGathers(shader::CpuVendor::Intel, signature,
                                             [&] { return status.first; }),
                      status.second)
                << std::hex << signature << ": " << status.first;
        }
    }
}

// Opcodes 90 to 93 of the map 0F38 with the prefix 66, in the VEX or the EVEX encoding.
bool holdsGather(const Words& spirv, const shader::CompileOptions& options) {
    const Compiled compiled = compileSpirv(spirv, options);
    EXPECT_EQ(compiled.status, shader::CompileStatus::Success) << compiled.output;

    const std::vector<uint8_t> code(compiled.output.begin(), compiled.output.end());
    for (size_t at = sizeof(shader::BlobHeader); at + 4 < code.size(); ++at) {
        const bool isVex = code[at] == 0xc4 && (code[at + 1] & 0x1f) == 2;
        const bool isEvex = code[at] == 0x62 && (code[at + 1] & 0x0f) == 2;
        if ((isVex || isEvex) && (code[at + 2] & 3) == 1 &&
            (code[at + (isVex ? 3 : 4)] & 0xfc) == 0x90) {
            return true;
        }
    }
    return false;
}

// Each invocation copies the element that its index names, if that is below the limit.
class ScatteredCopy : public testing::TestWithParam<uint32_t> {
protected:
    static constexpr uint32_t kInvocations = 45;
    // Whole pages of every type, so that a guard lies on both sides.
    static constexpr uint32_t kTableBytes = 3 * 4096;

    static Words shaderFor(const std::string& type) {
        return compileGlsl(R"(#version 450
            #extension GL_EXT_scalar_block_layout : require
            #extension GL_EXT_shader_explicit_arithmetic_types : require
            #define T )" + type +
                           R"(
            layout(local_size_x = 45) in;
            layout(binding = 0) readonly buffer Indices { uint limit, indices[]; };
            layout(binding = 1, scalar) readonly buffer From { T from[]; };
            layout(binding = 2, scalar) writeonly buffer To { T to[]; };
            void main() {
                uint index = indices[gl_LocalInvocationIndex];
                if (index < limit) to[gl_LocalInvocationIndex] = from[index];
            })");
    }

    // The first and the last element, those just outside, and far ones.
    static Words indicesFor(uint32_t length, bool isRobust) {
        Words words = {isRobust ? UINT32_MAX : length, length - 1, length, 0, 1 << 24, ~1U};
        while (words.size() <= kInvocations) {
            words.push_back(words.size() * 7919 % (length + length / 4));
        }
        return words;
    }

    static void expectCopy(const Words& spirv, size_t bytes,
                           const shader::CompileOptions& options) {
        Words from(kTableBytes / sizeof(uint32_t));
        std::ranges::generate(from, std::mt19937(bytes));
        const auto length = static_cast<uint32_t>(kTableBytes / bytes);
        Words indices = indicesFor(length, options.robustBufferAccess != 0);

        Words to(kInvocations * bytes / sizeof(uint32_t) + 1, ~0U);
        Words expected = to;
        for (size_t lane = 0; lane < kInvocations; ++lane) {
            const uint32_t index = indices[1 + lane];
            std::byte* place = reinterpret_cast<std::byte*>(expected.data()) + lane * bytes;
            if (index < length) {
                std::memcpy(place, reinterpret_cast<std::byte*>(from.data()) + index * bytes,
                            bytes);
            } else if (index < indices[0]) {
                std::memset(place, 0, bytes);
            }
        }

        Kernel(spirv, options).run(1, {&indices, &from, &to});
        EXPECT_EQ(to, expected);
    }
};

INSTANTIATE_TEST_SUITE_P(Width, ScatteredCopy, testing::Values(4, 8, 16),
                         testing::PrintToStringParamName());

TEST_P(ScatteredCopy, GivesTheSameInBothFormsAndReadsNothingForAnIdleLane) {
    const std::pair<const char*, size_t> types[] = {
        {"uint8_t", 1}, {"u8vec3", 3}, {"float16_t", 2}, {"u16vec3", 6}, {"float", 4},
        {"uvec2", 8},   {"uvec3", 12}, {"vec4", 16},     {"double", 8},  {"u64vec3", 24}};

    for (const auto& [type, bytes] : types) {
        const Words spirv = shaderFor(type);
        for (const uint32_t form : {0, 1, 2, 3}) {
            const shader::CompileOptions options{.vectorWidth = GetParam(),
                                                 .robustBufferAccess = form & 1,
                                                 .avoidsGathers = form >> 1};
            SCOPED_TRACE(testing::Message() << type << ", robust " << options.robustBufferAccess
                                            << ", avoids gathers " << options.avoidsGathers);
            expectCopy(spirv, bytes, options);
        }
    }
}

TEST_P(ScatteredCopy, HoldsAGatherInstructionOnlyIfItMay) {
    const bool hasGathers = std::min(GetParam(), shader::nativeVectorWidth()) >= 8;

    for (const char* type : {"uint8_t", "float", "uvec3"}) {
        const Words spirv = shaderFor(type);
        EXPECT_EQ(holdsGather(spirv, {.vectorWidth = GetParam()}), hasGathers) << type;
        EXPECT_FALSE(holdsGather(spirv, {.vectorWidth = GetParam(), .avoidsGathers = 1})) << type;
    }
}

}  // namespace
}  // namespace baton::test
