#include <cmath>

#include "views.hpp"

namespace baton::format {
namespace {

using test::randomInt;

class Access : public RoutineTest {
protected:
    // Rows, flipped rows, strides and scatters, some of which leave the image.
    void choosePositions(const VkExtent3D& extent) {
        const auto near = [&](uint32_t size) -> uint32_t {
            return random() % 8 != 0 ? random() % size : (random() % 2 == 0 ? size : ~0U);
        };
        const auto step = static_cast<uint32_t>(randomInt(random, -1, 3));
        const uint32_t rowLanes = 1U << randomInt(random, 0, 4);

        std::array<uint32_t, 3> start{};
        for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
            if (lane % rowLanes == 0) {
                start = {near(extent.width), near(extent.height), near(extent.depth)};
            }
            positions[lane] = {start[0] + lane % rowLanes * step, start[1], start[2]};
        }
    }

    // Gives only the operands that the view has, and makes the others zero in `positions`.
    void passPositions(const test::ModelImage& model) {
        const std::array isPassed{true, model.axisCount() > 1, model.type >= VK_IMAGE_VIEW_TYPE_3D};
        scrambleWords();
        for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
            for (uint32_t axis = 0; axis < 3; ++axis) {
                (isPassed[axis] ? words[axis].lane[lane] : positions[lane][axis]) =
                    isPassed[axis] ? positions[lane][axis] : 0;
            }
        }
    }

    bool isInside(const test::ModelImage& model, uint32_t level, uint32_t lane) const {
        const VkExtent3D extent = model.extentOf(level);
        return level < model.levelCount && positions[lane][0] < extent.width &&
               positions[lane][1] < extent.height && positions[lane][2] < extent.depth;
    }

    // Writes four copies of each value to a texel of `format`, and reads the first back.
    std::vector<float> roundTrip(VkFormat format, const std::vector<float>& values) {
        test::Bytes memory(16 * kMaxLanes);
        const ImageDescriptor view = describeTexelBuffer(*findFormat(format), memory, GetParam());

        std::vector<float> results;
        for (const float value : values) {
            words = {};
            words[kTexelValue].lane[0] = std::bit_cast<uint32_t>(value);
            view.routines.write(&view, nullptr, words.data(), 1);
            view.routines.read(&view, nullptr, words.data(), 1);
            results.push_back(std::bit_cast<float>(resultOf(0)[0]));
        }
        return results;
    }

    std::array<std::array<uint32_t, 3>, kMaxLanes> positions{};
};

TEST_P(Access, FetchesEveryFormatFromEveryKindOfView) {
    for (const FormatInfo* format : singlePlaneFormats()) {
        for (int type = 0; type <= VK_IMAGE_VIEW_TYPE_CUBE_ARRAY; ++type) {
            const auto model =
                test::randomModelImage(random, *format, static_cast<VkImageViewType>(type));
            const LaidOutImage image(model, GetParam());

            for (uint32_t round = 0; round < 4; ++round) {
                choosePositions(model.extent);
                passPositions(model);
                std::array<uint32_t, kMaxLanes> levels{};
                for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
                    levels[lane] = round % 2 == 0 ? 0 : random() % (model.levelCount + 1);
                    words[kTexelLevel].lane[lane] = levels[lane];
                }

                const LaneMask lanes = randomLanes();
                image.view.routines.fetch(&image.view, nullptr, words.data(), lanes);

                for (LaneMask left = lanes; left != 0; left &= left - 1) {
                    const uint32_t lane = std::countr_zero(left);
                    const auto [x, y, z] = positions[lane];
                    const test::Value expected =
                        isInside(model, levels[lane], lane)
                            ? model.texel(levels[lane], x, y, z)
                            : test::Value{0, 0, 0, format->components[3].bits == 0 ? 1.0 : 0.0};
                    ASSERT_EQ(resultOf(lane), test::toBits(*format, model.swizzle(expected)))
                        << format->name << " type " << type << " lane " << lane;
                }
            }
        }
    }
}

TEST_P(Access, WritesItsTexelsAndNoOthers) {
    for (const FormatInfo* format : singlePlaneFormats()) {
        if ((imageFeatures(*format, VK_IMAGE_TILING_OPTIMAL) &
             VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT) == 0) {
            continue;
        }

        test::ModelImage model{format, VK_IMAGE_VIEW_TYPE_2D_ARRAY, {40, 3, 1}, 2};
        model.levels = {test::randomTexels(random, *format, model.blockCount(0))};
        test::ModelImage source = model;
        source.levels = {test::randomTexels(random, *format, model.blockCount(0))};
        const LaidOutImage image(model, GetParam());

        for (uint32_t round = 0; round < 24; ++round) {
            choosePositions(model.extentOf(0));
            passPositions(model);
            const LaneMask lanes = randomLanes();

            for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
                if (((lanes >> lane) & 1) == 0 || !isInside(model, 0, lane)) {
                    continue;
                }
                const auto [x, y, z] = positions[lane];
                const test::ValueBits bits = test::toBits(*format, source.texel(0, x, y, z));
                for (uint32_t index = 0; index < 4; ++index) {
                    words[kTexelValue + index].lane[lane] = bits[index];
                }
                const size_t offset = size_t{(z * 3 + y) * 40 + x} * format->blockBytes;
                std::copy_n(&source.levels[0][offset], format->blockBytes,
                            &model.levels[0][offset]);
            }
            image.view.routines.write(&image.view, nullptr, words.data(), lanes);
        }

        // Values are compared because the two lowest SNORM codes both mean -1.
        for (size_t offset = 0; offset < model.levels[0].size(); offset += format->blockBytes) {
            ASSERT_EQ(test::decodeTexel(*format, &image.memory[offset]),
                      test::decodeTexel(*format, &model.levels[0][offset]))
                << format->name << " at " << offset;
        }
    }
}

TEST_P(Access, DecodesEverySixteenBitCodeExactly) {
    std::vector<uint16_t> codes(1 << 16);
    std::ranges::generate(codes, [next = 0]() mutable { return next++; });

    for (const VkFormat name : {VK_FORMAT_R16_SFLOAT, VK_FORMAT_R16_UNORM, VK_FORMAT_R8G8_UNORM}) {
        const FormatInfo& format = *findFormat(name);
        const auto bytes = std::as_writable_bytes(std::span(codes));
        const ImageDescriptor view = describeTexelBuffer(format, bytes, GetParam());

        for (uint32_t first = 0; first < codes.size(); first += kMaxLanes) {
            std::ranges::generate(words[kTexelX].lane, [next = first]() mutable { return next++; });
            view.routines.read(&view, nullptr, words.data(), kEveryLane);

            for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
                const auto expected = test::toBits(
                    format, test::decodeTexel(format, &bytes[2 * size_t{first + lane}]));
                ASSERT_TRUE(resultOf(lane) == expected ||
                            std::isnan(test::fromBits(format, resultOf(lane))[0]))
                    << format.name << " code " << first + lane;
                ASSERT_EQ(std::isnan(std::bit_cast<float>(resultOf(lane)[0])),
                          std::isnan(std::bit_cast<float>(expected[0])));
            }
        }
    }
}

TEST_P(Access, WritesRoundAndSaturate) {
    using List = std::vector<float>;
    EXPECT_EQ(roundTrip(VK_FORMAT_R8_UNORM, {-1, 2, NAN, INFINITY, 0.199F}),
              (List{0, 1, 0, 1, 0.2F}));
    EXPECT_EQ(roundTrip(VK_FORMAT_R8_SNORM, {-2, 2, NAN, -0.003F}), (List{-1, 1, 0, 0}));
    EXPECT_EQ(roundTrip(VK_FORMAT_R16_SFLOAT, {2049, 2051, 65519, 65520, -0x1.8p-24F, 0x1p-25F}),
              (List{2048, 2052, 65504, INFINITY, -0x1p-23F, 0}));
    EXPECT_EQ(
        roundTrip(VK_FORMAT_B10G11R11_UFLOAT_PACK32, {-1, -INFINITY, 1e9F, INFINITY, 129, 131}),
        (List{0, 0, 65024, INFINITY, 128, 132}));
    EXPECT_TRUE(std::isnan(roundTrip(VK_FORMAT_R16_SFLOAT, {NAN})[0]));
    EXPECT_TRUE(std::isnan(roundTrip(VK_FORMAT_B10G11R11_UFLOAT_PACK32, {-NAN})[0]));
}

INSTANTIATE_TEST_SUITE_P(InstructionSets, Access, RoutineTest::instructionSets());

}  // namespace
}  // namespace baton::format
