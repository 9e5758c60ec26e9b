// Cooperative matrices and packed dot products. The assembler lacks the first, so they are raw
// words.
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <random>

#include "assembly_shader.hpp"

namespace baton::test {
namespace {

// A is row-major at word 0, B column-major at word 256 and C row-major at word 512, each with a
// stride of 16 words. Twice A times B plus C goes, column-major, to word 16 of the output.
Words productSpirv(const std::string& factor, const std::string& sum, uint32_t depth,
                   uint32_t flags, uint32_t laneCount, const std::string& operands = "%a %b %c") {
    Words words =
        AssemblyShader{.header = "!0x20011 !6022\nOpCapability Float16\nOpCapability Int8",
                       .declarations =
                           "%half = OpTypeFloat 16\n%float = OpTypeFloat 32\n%byte = OpTypeInt 8 "
                           "0\n%depth = OpConstant %uint " +
                           std::to_string(depth) + R"(
            %u16 = OpConstant %uint 16
            %u256 = OpConstant %uint 256
            %u512 = OpConstant %uint 512
            !0x71168 %left )" +
                           factor + R"( %u3 %u16 %depth %u0
            !0x71168 %right )" +
                           factor + R"( %u3 %depth %u16 %u1
            !0x71168 %total )" +
                           sum + " %u3 %u16 %u16 %u2\n%two = OpConstant " + sum +
                           " 2\n%twos = OpConstantComposite %total %two\n",
                       .body = R"(
            %at_a = OpAccessChain %word_pointer %inputs %u0 %u0
            %at_b = OpAccessChain %word_pointer %inputs %u0 %u256
            %at_c = OpAccessChain %word_pointer %inputs %u0 %u512
            %at_d = OpAccessChain %word_pointer %outputs %u0 %u16
            OpNop
            !0x61169 %left %a %at_a %u0 %u16
            !0x61169 %right %b %at_b %u1 %u16
            !0x61169 %total %c %at_c %u0 %u16
            !0x7116b %total %d )" +
                               operands + " !" + std::to_string(flags) +
                               (sum == "%float" ? "\n%e = OpFMul" : "\n%e = OpIMul") +
                               R"( %total %d %twos
            !0x5116a %at_d %e %u1 %u16
            !0x4116c %uint %out %total
        )"}
            .assemble();

    // The x of OpExecutionMode LocalSize.
    std::ranges::find(words, 0x60010U)[3] = laneCount;
    return words;
}

Words runProduct(const Words& spirv, uint32_t laneCount, Words input,
                 shader::Tier tier = shader::Tier::Only) {
    Words output(16 + 256);
    Kernel(spirv, {.vectorWidth = laneCount, .robustBufferAccess = 1, .tier = tier})
        .run(1, {&input, &output});

    EXPECT_EQ(output[0], 256 / laneCount);
    return {output.begin() + 16, output.end()};
}

TEST(CooperativeMatrices, MultiplyHalves) {
    constexpr uint16_t kHalves[] = {0, 0x3c00, 0x4000, 0x4200, 0x4400};
    const auto numberAt = [](uint32_t index) { return index * index / 7 % 5; };
    Words input(768);
    for (uint32_t i = 0; i < input.size(); ++i) {
        input[i] = i < 512 ? kHalves[numberAt(2 * i)] | kHalves[numberAt(2 * i + 1)] << 16
                           : std::bit_cast<uint32_t>(static_cast<float>(i));
    }

    Words expected;
    for (uint32_t i = 0; i < 256; ++i) {
        uint32_t sum = 512 + i % 16 * 16 + i / 16;
        for (uint32_t k = 0; k < 16; ++k) {
            sum += numberAt(i % 16 * 32 + k) * numberAt(512 + i / 16 * 32 + k);
        }
        expected.push_back(std::bit_cast<uint32_t>(2 * static_cast<float>(sum)));
    }

    for (const uint32_t width : {4, 8, 16}) {
        const Words spirv = productSpirv("%half", "%float", 16, 0, width);
        EXPECT_EQ(
            runProduct(spirv, width, input, width == 8 ? shader::Tier::First : shader::Tier::Only),
            expected);
    }
}

TEST(CooperativeMatrices, MultiplyBytesOfEitherSignAndSaturate) {
    std::mt19937 random(1);
    Words input(768);
    std::ranges::generate(input, std::ref(random));
    std::fill_n(input.begin() + 512, 16, 0x7fffff00);
    const auto byteAt = [&](uint32_t index, bool isSigned) -> int64_t {
        const auto byte = static_cast<uint8_t>(input[index / 4] >> index % 4 * 8);
        return isSigned ? int64_t{static_cast<int8_t>(byte)} : int64_t{byte};
    };

    // Bits 0 and 1 make A and B signed, and 31 is for all signed with saturation.
    for (const auto& [flags, width] : {std::pair(0U, 16U), {1, 8}, {2, 4}, {31, 16}}) {
        Words expected;
        for (uint32_t i = 0; i < 256; ++i) {
            int64_t sum = static_cast<int32_t>(input[512 + i % 16 * 16 + i / 16]);
            for (uint32_t k = 0; k < 32; ++k) {
                sum += byteAt(i % 16 * 64 + k, (flags & 1) != 0) *
                       byteAt(1024 + i / 16 * 64 + k, (flags & 2) != 0);
            }
            expected.push_back(
                2 * static_cast<uint32_t>(
                        flags == 31 ? std::clamp<int64_t>(sum, INT32_MIN, INT32_MAX) : sum));
        }
        EXPECT_EQ(runProduct(productSpirv("%byte", "%uint", 32, flags, width), width, input),
                  expected)
            << flags;
    }
}

TEST(CooperativeMatrices, AreRefusedWithTheCause) {
    const auto errorOf = [](const Words& spirv) {
        return compileSpirv(spirv, {.vectorWidth = 16}).output;
    };

    EXPECT_NE(errorOf(productSpirv("%half", "%float", 24, 0, 16)).find("of 16 by 24"),
              std::string::npos);
    EXPECT_NE(errorOf(productSpirv("%half", "%uint", 16, 0, 16)).find("a product of these"),
              std::string::npos);
    EXPECT_NE(errorOf(productSpirv("%byte", "%uint", 32, 0, 16, "%b %a %c")).find("do not match"),
              std::string::npos);
    EXPECT_NE(errorOf(productSpirv("%half", "%float", 16, 0, 16, "%in %b %c"))
                  .find("is not a cooperative matrix"),
              std::string::npos);
}

TEST(PackedDots, TakeEitherSignAtEveryWidth) {
    const Words input = {0x80808080, 0x7f7f7f7f, 0xffffffff, 0x01fe807f};
    const auto dotOf = [](uint32_t a, bool isFirstSigned, bool isSecondSigned) {
        int sum = 0;
        for (uint32_t b = 0x80ff7f81; b != 0; a >>= 8, b >>= 8) {
            sum += (isFirstSigned ? int{static_cast<int8_t>(a)} : int{static_cast<uint8_t>(a)}) *
                   (isSecondSigned ? int{static_cast<int8_t>(b)} : int{static_cast<uint8_t>(b)});
        }
        return static_cast<uint32_t>(sum);
    };

    for (const std::string op : {"OpUDot", "OpSUDot", "OpSDot"}) {
        for (const uint32_t width : {4, 8, 16}) {
            const Words spirv =
                AssemblyShader{
                    .header =
                        "OpCapability DotProduct\nOpCapability "
                        "DotProductInput4x8BitPacked\nOpCapability GroupNonUniform\nOpExtension "
                        "\"SPV_KHR_integer_dot_product\"",
                    .declarations = "%other = OpConstant %uint 0x80ff7f81\n",
                    .body = "%out = " + op + " %uint %in %other PackedVectorFormat4x8Bit\n"}
                    .assemble();
            Words given = input;
            Words output(4);
            Kernel(spirv, {.vectorWidth = width}).run(1, {&given, &output});

            for (size_t i = 0; i < input.size(); ++i) {
                EXPECT_EQ(output[i], dotOf(input[i], op != "OpUDot", op == "OpSDot"))
                    << op << width;
            }
        }
    }
}

}  // namespace
}  // namespace baton::test
