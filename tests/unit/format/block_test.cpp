// Blocks built field by field, for the reference decoder that the vector ones are compared with.
// tests/api/images checks random ones against another driver's.
#include <gtest/gtest.h>

#include <cstring>

#include "image_reference/blocks.hpp"
#include "views.hpp"

namespace baton::format {
namespace {

using Color = test::BlockColor;

struct BlockField {
    uint64_t value;
    uint32_t bits;
};

Color decodeFields(VkFormat format, uint32_t texel, std::initializer_list<BlockField> fields) {
    __uint128_t block = 0;
    uint32_t offset = 0;
    for (const BlockField& field : fields) {
        block |= __uint128_t{field.value} << offset;
        offset += field.bits;
    }
    return test::decodeBlockTexel(*findFormat(format), reinterpret_cast<const std::byte*>(&block),
                                  texel);
}

TEST(Blocks, Bc1HasFourColoursOrThreeAndTransparency) {
    EXPECT_EQ(
        decodeFields(VK_FORMAT_BC1_RGBA_UNORM_BLOCK, 1, {{0xF800, 16}, {0x001F, 16}, {0b1100, 32}}),
        (Color{85.0F / 255, 0, 170.0F / 255, 1}));
    EXPECT_EQ(
        decodeFields(VK_FORMAT_BC1_RGBA_UNORM_BLOCK, 0, {{0xF800, 16}, {0xF800, 16}, {3, 32}}),
        (Color{0, 0, 0, 0}));
    EXPECT_EQ(decodeFields(VK_FORMAT_BC1_RGB_UNORM_BLOCK, 0, {{0x001F, 16}, {0xF800, 16}, {3, 32}}),
              (Color{0, 0, 0, 1}));
}

TEST(Blocks, Bc2AndBc3AlwaysHaveFourColours) {
    EXPECT_EQ(decodeFields(VK_FORMAT_BC2_UNORM_BLOCK, 0, {{5, 64}, {0, 16}, {0xF800, 16}, {3, 32}}),
              (Color{170.0F / 255, 0, 0, 1.0F / 3}));
    EXPECT_EQ(decodeFields(VK_FORMAT_BC3_UNORM_BLOCK, 0,
                           {{255, 8}, {0, 8}, {2, 48}, {0, 16}, {0xF800, 16}, {3, 32}}),
              (Color{170.0F / 255, 0, 0, 6.0F / 7}));
}

TEST(Blocks, SignedRampsStopAtMinusOne) {
    EXPECT_EQ(decodeFields(VK_FORMAT_BC5_SNORM_BLOCK, 0,
                           {{0x80, 8}, {127, 8}, {0, 48}, {0x81, 8}, {127, 8}, {2, 48}}),
              (Color{-1, -0.6F, 0, 1}));
    EXPECT_EQ(decodeFields(VK_FORMAT_BC4_SNORM_BLOCK, 0, {{0, 8}, {1, 8}, {6, 48}})[0], -1);
}

TEST(Blocks, Bc6ReachesTheLargestHalf) {
    EXPECT_EQ(decodeFields(VK_FORMAT_BC6H_UFLOAT_BLOCK, 0, {{3, 5}, {1023, 10}}),
              (Color{65504, 0, 0, 1}));
    EXPECT_EQ(decodeFields(VK_FORMAT_BC6H_SFLOAT_BLOCK, 0, {{3, 5}, {0, 10}, {512, 10}}),
              (Color{0, -65504, 0, 1}));
}

TEST(Blocks, Bc7RotatesAlphaIntoAColour) {
    EXPECT_EQ(decodeFields(VK_FORMAT_BC7_UNORM_BLOCK, 0,
                           {{1 << 5, 6}, {1, 2}, {127, 14}, {0, 28}, {51, 16}}),
              (Color{0.2F, 0, 0, 1}));
}

TEST(Blocks, ReservedModesAreBlack) {
    EXPECT_EQ(decodeFields(VK_FORMAT_BC6H_UFLOAT_BLOCK, 3, {{0x13, 5}, {~0ULL, 64}}),
              (Color{0, 0, 0, 1}));
    EXPECT_EQ(decodeFields(VK_FORMAT_BC7_UNORM_BLOCK, 3, {{0, 8}, {~0ULL, 64}}),
              (Color{0, 0, 0, 0}));
}

using AstcBlocks = RoutineTest;

TEST_P(AstcBlocks, DecodeAsArmsLibraryDoes) {
    constexpr uint32_t kBlockCount = 150;
    constexpr std::array<uint32_t, 4> kConstantBlock{0xFFFFFDFC, ~0U, 0x12345678, 0xFFFF0003};

    for (const FormatInfo* format : singlePlaneFormats()) {
        if (format->encoding != Encoding::Astc) {
            continue;
        }

        test::ModelImage model{format,
                               VK_IMAGE_VIEW_TYPE_2D,
                               {format->blockWidth, kBlockCount * format->blockHeight, 1}};
        model.levels = {test::randomTexels(random, *format, kBlockCount)};
        std::memcpy(model.levels[0].data(), kConstantBlock.data(), sizeof(kConstantBlock));
        const LaidOutImage image(model, GetParam());

        for (uint32_t block = 0; block < kBlockCount; ++block) {
            const uint32_t x = random() % format->blockWidth;
            const uint32_t y = block * format->blockHeight + random() % format->blockHeight;

            words[kTexelX].lane[0] = x;
            words[kTexelY].lane[0] = y;
            image.view.routines.read(&image.view, nullptr, words.data(), 1);
            ASSERT_TRUE(
                test::isClose(test::fromBits(*format, resultOf(0)), model.texel(0, x, y, 0), 1e-6))
                << format->name << ", block " << block;
        }
    }
}

INSTANTIATE_TEST_SUITE_P(, AstcBlocks, RoutineTest::instructionSets());

}  // namespace
}  // namespace baton::format
