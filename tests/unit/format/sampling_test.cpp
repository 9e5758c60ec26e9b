#include <cmath>

#include "views.hpp"

namespace baton::format {
namespace {

class Sampling : public RoutineTest {
protected:
    void passOperands(uint32_t lane, const test::SampleOperands& operands, uint32_t flags) {
        const auto pass = [&](uint32_t operand, auto value) {
            words[operand].lane[lane] = std::bit_cast<uint32_t>(value);
        };

        pass(kSampleFlags, flags);
        pass(kSampleLod, operands.lod);
        pass(kSampleLayer, operands.layer);
        pass(kSampleReference, operands.reference.value_or(NAN));
        for (uint32_t axis = 0; axis < 3; ++axis) {
            pass(kSampleCoordinate + axis, operands.coordinate[axis]);
            if ((flags & kSampleHasOffset) != 0) {
                pass(kSampleOffset + axis, operands.offset[axis]);
            }
            if (operands.gradients) {
                pass(kSampleGradientX + axis, (*operands.gradients)[0][axis]);
                pass(kSampleGradientY + axis, (*operands.gradients)[1][axis]);
            }
        }
    }

    // Also checks that the lanes keep their bits when one of them moves off the image.
    void checkBilinear(const test::ModelImage& model,
                       std::array<test::SampleOperands, kMaxLanes> operands) {
        const LaidOutImage image(model, GetParam());
        test::ModelSampler sampler{};
        sampler.info.minFilter = sampler.info.magFilter = VK_FILTER_LINEAR;
        const SamplerDescriptor descriptor = describeSampler(sampler.info, sampler.reductionMode);

        const auto sampleAll = [&] {
            for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
                passOperands(lane, operands[lane], 0);
            }
            image.view.routines.sample(&image.view, &descriptor, words.data(), kEveryLane);

            std::array<test::Value, kMaxLanes> results{};
            for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
                results[lane] = test::fromBits(*model.format, resultOf(lane));
            }
            return results;
        };

        const auto inside = sampleAll();
        operands[0].coordinate = {-0.301F, -0.301F, 0};
        const auto withOneOutside = sampleAll();

        for (uint32_t lane = 1; lane < kMaxLanes; ++lane) {
            const test::Value expected = test::sampleModel(model, sampler, operands[lane]);
            EXPECT_TRUE(test::isClose(inside[lane], expected, 1e-4)) << "lane " << lane;
            EXPECT_EQ(inside[lane], withOneOutside[lane]) << "lane " << lane;
        }
        EXPECT_TRUE(
            test::isClose(withOneOutside[0], test::sampleModel(model, sampler, operands[0]), 1e-4));
    }

    test::SampleOperands operandsFor(const test::ModelImage& model, uint32_t flags) {
        test::SampleOperands operands = test::randomSampleOperands(random, model);
        if ((flags & kSampleHasOffset) == 0) {
            operands.offset = {};
        }
        if ((flags & kSampleHasGradients) != 0) {
            operands.gradients = test::randomGradients(random);
        }
        if ((flags & kSampleHasReference) != 0) {
            operands.reference = static_cast<float>(test::randomInt(random, -2, 10)) / 8;
        }
        if ((flags & kSampleGathers) != 0) {
            operands.gatherComponent = flags >> kSampleGatherComponentShift;
        }
        return operands;
    }

    void check(const test::ModelImage& model, const test::ModelSampler& sampler, uint32_t flags) {
        const LaidOutImage image(model, GetParam());
        const SamplerDescriptor descriptor = describeSampler(sampler.info, sampler.reductionMode);
        const LaneMask lanes = randomLanes();

        scrambleWords();
        std::array<test::Value, kMaxLanes> expected{};
        for (LaneMask left = lanes; left != 0; left &= left - 1) {
            test::SampleOperands operands = operandsFor(model, flags);
            if (sampler.info.unnormalizedCoordinates == VK_TRUE) {
                operands.coordinate = {operands.coordinate[0] * 7, operands.coordinate[1] * 5, 0};
            }
            passOperands(std::countr_zero(left), operands, flags);
            expected[std::countr_zero(left)] = test::sampleModel(model, sampler, operands);
        }

        const LaidOutImage portable(model, InstructionSet::Portable);
        auto portableWords = words;
        portable.view.routines.sample(&portable.view, &descriptor, portableWords.data(), lanes);
        image.view.routines.sample(&image.view, &descriptor, words.data(), lanes);

        // Random BC6H blocks put values near 65,504 beside values near zero.
        const bool isWide = model.format->encoding == Encoding::Bc6;
        const double tolerance = model.format->isInteger() ? 0 : (isWide ? 0.1 : 1e-4);
        for (LaneMask left = lanes; left != 0; left &= left - 1) {
            const test::Value result =
                test::fromBits(*model.format, resultOf(std::countr_zero(left)));
            for (uint32_t index = 0; index < 4; ++index) {
                ASSERT_EQ(words[index].lane[std::countr_zero(left)],
                          portableWords[index].lane[std::countr_zero(left)])
                    << model.format->name;
            }

            const test::Value& wanted = expected[std::countr_zero(left)];
            ASSERT_TRUE(test::isClose(result, wanted, tolerance))
                << model.format->name << " type " << model.type << " flags " << flags << ": "
                << testing::PrintToString(result) << " for " << testing::PrintToString(wanted);
        }
    }

    VkImageViewType randomType() {
        return static_cast<VkImageViewType>(
            test::randomInt(random, 0, VK_IMAGE_VIEW_TYPE_CUBE_ARRAY));
    }

    VkImageViewType randomGatherType() {
        constexpr std::array kTypes{VK_IMAGE_VIEW_TYPE_2D, VK_IMAGE_VIEW_TYPE_2D_ARRAY,
                                    VK_IMAGE_VIEW_TYPE_CUBE, VK_IMAGE_VIEW_TYPE_CUBE_ARRAY};
        return kTypes[random() % kTypes.size()];
    }
};

TEST_P(Sampling, FollowsTheSpecificationForEveryFormat) {
    for (const FormatInfo* format : singlePlaneFormats()) {
        for (uint32_t round = 0; round < 16 && !HasFailure(); ++round) {
            const auto model = test::randomModelImage(random, *format, randomType());
            check(model, test::randomModelSampler(random, model),
                  round & (kSampleHasGradients | kSampleHasOffset));
        }
    }
}

TEST_P(Sampling, PlanarSamplesFollowItToo) {
    for (const FormatInfo* format : singlePlaneFormats()) {
        for (uint32_t round = 0; round < 8 && !HasFailure(); ++round) {
            auto model = test::randomModelImage(random, *format, VK_IMAGE_VIEW_TYPE_2D);
            model.levelCount = 1;
            test::ModelSampler sampler = test::randomModelSampler(random, model);
            sampler.info.minFilter = sampler.info.magFilter;
            sampler.info.unnormalizedCoordinates = round % 2;
            check(model, sampler, 0);
        }
    }
}

// Whole vectors away from the edges: along a row, down a column, scattered, and at texel centres.
TEST_P(Sampling, InnerBilinearSamplesFollowItToo) {
    const auto texelsFor = [&](uint32_t round, uint32_t lane) -> std::array<float, 2> {
        const auto step = static_cast<float>(lane);
        const auto shift = static_cast<float>(round % 12);

        switch (round / 12) {
            case 0:
                return {0.6F + 1.4F * (step + shift), 0.8F + shift};
            case 1:
                return {0.6F + 3.1F * shift, 0.6F + step + 1.3F * shift};
            case 2:
                return {0.6F + 1.4F * (step + shift), 0.8F + static_cast<float>(random() % 31)};
            default:
                return {0.5F + step + shift, 0.5F + shift};
        }
    };

    for (const FormatInfo* format : singlePlaneFormats()) {
        if (format->blockBytes != 4 || format->numeric != Numeric::Unorm) {
            continue;
        }

        test::ModelImage model{.format = format, .type = VK_IMAGE_VIEW_TYPE_2D};
        model.extent = {64, 32, 1};
        model.levels.push_back(test::randomTexels(random, *format, model.blockCount(0)));

        for (uint32_t round = 0; round < 48 && !HasFailure(); ++round) {
            std::array<test::SampleOperands, kMaxLanes> operands{};
            for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
                const auto [x, y] = texelsFor(round, lane);
                operands[lane].coordinate = {x / 64, y / 32, 0};
            }

            SCOPED_TRACE(std::string(format->name) + " round " + std::to_string(round));
            checkBilinear(model, operands);
        }
    }
}

TEST_P(Sampling, GathersEachComponent) {
    const FormatInfo& format = *findFormat(VK_FORMAT_R8G8B8A8_UNORM);
    for (uint32_t round = 0; round < 200 && !HasFailure(); ++round) {
        const auto model = test::randomModelImage(random, format, randomGatherType());
        check(model, test::randomModelSampler(random, model),
              kSampleGathers | kSampleHasOffset | (round % 4) << kSampleGatherComponentShift);
    }
}

TEST_P(Sampling, ComparesDepths) {
    for (const VkFormat name :
         {VK_FORMAT_D16_UNORM, VK_FORMAT_X8_D24_UNORM_PACK32, VK_FORMAT_D32_SFLOAT}) {
        for (uint32_t round = 0; round < 100 && !HasFailure(); ++round) {
            const auto model =
                test::randomModelImage(random, *findFormat(name), randomGatherType());
            test::ModelSampler sampler = test::randomModelSampler(random, model);
            sampler.info.compareEnable = VK_TRUE;
            check(model, sampler, kSampleHasReference | (round % 2 == 0 ? 0U : kSampleGathers));
        }
    }
}

TEST_P(Sampling, AnisotropicSamplesAverageTheirProbes) {
    for (const VkFormat name :
         {VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_R16G16B16A16_SFLOAT, VK_FORMAT_R5G6B5_UNORM_PACK16}) {
        for (uint32_t round = 0; round < 60 && !HasFailure(); ++round) {
            const auto model = test::randomModelImage(random, *findFormat(name), randomType());
            test::ModelSampler sampler = test::randomModelSampler(random, model);
            sampler.reductionMode = VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
            sampler.info.magFilter = sampler.info.minFilter = VK_FILTER_LINEAR;
            sampler.info.mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR;
            sampler.info.anisotropyEnable = VK_TRUE;
            sampler.info.maxAnisotropy = static_cast<float>(test::randomInt(random, 1, 16));
            check(model, sampler, kSampleHasGradients);
        }
    }
}

TEST_P(Sampling, CubesWithoutSeamsWrapEachFace) {
    for (uint32_t round = 0; round < 100 && !HasFailure(); ++round) {
        const auto model = test::randomModelImage(random, *findFormat(VK_FORMAT_R8G8B8A8_UNORM),
                                                  VK_IMAGE_VIEW_TYPE_CUBE_ARRAY);
        test::ModelSampler sampler = test::randomModelSampler(random, model);
        sampler.info.flags = VK_SAMPLER_CREATE_NON_SEAMLESS_CUBE_MAP_BIT_EXT;
        check(model, sampler, round % 4 == 0 ? kSampleGathers : round & kSampleHasGradients);
    }
}

// Random bits are mostly huge, tiny or NaN. Every texel is white, so whatever the routine takes
// from inside the image is white, and AddressSanitizer sees anything else.
TEST_P(Sampling, WildOperandsStayInsideTheImage) {
    for (uint32_t round = 0; round < 500; ++round) {
        auto model =
            test::randomModelImage(random, *findFormat(VK_FORMAT_R8G8B8A8_UNORM), randomType());
        model.components = {};
        for (test::Bytes& level : model.levels) {
            std::ranges::fill(level, std::byte{0xFF});
        }
        test::ModelSampler sampler = test::randomModelSampler(random, model);
        sampler.info.borderColor = VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE;
        if (round % 4 > 1) {
            sampler.info.magFilter = sampler.info.minFilter = VK_FILTER_LINEAR;
            sampler.info.addressModeU = VK_SAMPLER_ADDRESS_MODE_REPEAT;
            sampler.info.addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
        }
        sampler.info.anisotropyEnable = random() % 2;
        sampler.info.maxAnisotropy = kMaxAnisotropy;
        const SamplerDescriptor descriptor = describeSampler(sampler.info, sampler.reductionMode);
        const LaidOutImage image(model, GetParam());

        scrambleWords();
        const uint32_t gradients = round % 2 == 0 ? kSampleHasGradients : kSampleHasQuadGradients;
        std::ranges::fill(words[kSampleFlags].lane,
                          random() & (gradients | kSampleHasOffset | kSampleHasMinLod));
        words[random() % 4 + kSampleLod].lane[0] =
            std::bit_cast<uint32_t>(round % 2 == 0 ? NAN : INFINITY);
        image.view.routines.sample(&image.view, &descriptor, words.data(), kEveryLane);

        for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
            ASSERT_EQ(test::fromBits(*model.format, resultOf(lane)), (test::Value{1, 1, 1, 1}))
                << round;
        }
    }
}

INSTANTIATE_TEST_SUITE_P(InstructionSets, Sampling, RoutineTest::instructionSets());

}  // namespace
}  // namespace baton::format
