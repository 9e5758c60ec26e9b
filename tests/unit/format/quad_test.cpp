// Sampling as fragment shaders do it, with gradients from quads.
#include <cmath>
#include <string_view>

#include "views.hpp"

namespace baton::format {
namespace {

constexpr uint32_t kQuadFlags = kSampleHasQuadGradients | kSampleHasMinLod;

class QuadSampling : public RoutineTest {
protected:
    using Results = std::array<test::ValueBits, kMaxLanes>;

    struct Fragment {
        test::SampleOperands operands;
        float bias;
        float minLod;
    };

    // Coordinates are odd multiples of 1/512 and steps even ones, so all their sums are exact.
    void chooseQuad(const test::ModelImage& model, uint32_t quad) {
        const int32_t reach = 1 << test::randomInt(random, 0, 6);
        const auto step = [&] {
            return static_cast<float>(test::randomInt(random, -reach, reach)) / 256;
        };
        test::SampleOperands first = test::randomSampleOperands(random, model);
        first.offset = {};
        first.gradients = {{{step(), step(), step()}, {step(), step(), step()}}};

        for (uint32_t corner = 0; corner < 4; ++corner) {
            Fragment& fragment = fragments[4 * quad + corner];
            fragment = {first, 4 * step(), random() % 4 == 0 ? 1.25F : -100.0F};
            for (uint32_t axis = 0; axis < 3; ++axis) {
                const bool isMajor = model.isCube() && std::abs(first.coordinate[axis]) == 2;
                auto& [across, down] = *fragment.operands.gradients;
                if (isMajor) {
                    across[axis] = down[axis] = 0;
                }
                fragment.operands.coordinate[axis] +=
                    (corner % 2 != 0 ? across[axis] : 0) + (corner / 2 != 0 ? down[axis] : 0);
            }
        }
    }

    void chooseQuads(const test::ModelImage& model) {
        for (uint32_t quad = 0; quad < kMaxLanes / 4; ++quad) {
            chooseQuad(model, quad);
        }
    }

    Results sample(const LaidOutImage& image, const test::ModelSampler& sampler, uint32_t flags,
                   LaneMask lanes = kEveryLane) {
        scrambleWords();
        for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
            const auto pass = [&](uint32_t operand, auto value) {
                words[operand].lane[lane] = std::bit_cast<uint32_t>(value);
            };
            pass(kSampleFlags, flags);
            pass(kSampleLod, fragments[lane].bias);
            pass(kSampleMinLod, fragments[lane].minLod);
            pass(kSampleLayer, fragments[lane].operands.layer);
            for (uint32_t axis = 0; axis < 3; ++axis) {
                pass(kSampleCoordinate + axis, fragments[lane].operands.coordinate[axis]);
            }
        }

        const SamplerDescriptor descriptor = describeSampler(sampler.info, sampler.reductionMode);
        image.view.routines.sample(&image.view, &descriptor, words.data(), lanes);

        Results results{};
        for (; lanes != 0; lanes &= lanes - 1) {
            results[std::countr_zero(lanes)] = resultOf(std::countr_zero(lanes));
        }
        return results;
    }

    test::ModelSampler plainLinearSampler(const test::ModelImage& model) {
        const auto mode = [&] {
            return random() % 2 == 0 ? VK_SAMPLER_ADDRESS_MODE_REPEAT
                                     : VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
        };
        test::ModelSampler sampler = test::randomModelSampler(random, model);
        sampler.reductionMode = VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
        sampler.info.magFilter = sampler.info.minFilter = VK_FILTER_LINEAR;
        sampler.info.addressModeU = mode();
        sampler.info.addressModeV = mode();
        sampler.info.anisotropyEnable = random() % 2;
        sampler.info.maxAnisotropy = kMaxAnisotropy;
        return sampler;
    }

    test::ModelImage randomImage(const FormatInfo& format) {
        const auto type = test::randomInt(random, 0, VK_IMAGE_VIEW_TYPE_CUBE_ARRAY);
        return test::randomModelImage(random, format, static_cast<VkImageViewType>(type));
    }

    std::array<Fragment, kMaxLanes> fragments{};
};

TEST_P(QuadSampling, TheLevelOfDetailHasEightBitsAndIsTheOneSampled) {
    for (uint32_t round = 0; round < 400; ++round) {
        const auto model = randomImage(*findFormat(VK_FORMAT_R16G16_SFLOAT));
        const LaidOutImage image(model, GetParam());
        test::ModelSampler sampler = test::randomModelSampler(random, model);
        if (model.isCube()) {
            sampler.info.magFilter = sampler.info.minFilter = VK_FILTER_LINEAR;
            sampler.reductionMode = VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
        }

        chooseQuads(model);
        const Results details = sample(image, sampler, kSampleHasQuadGradients | kSampleQueriesLod);
        const Results texels = sample(image, sampler, kQuadFlags);

        for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
            auto [operands, bias, minLod] = fragments[lane];
            const auto detail = std::bit_cast<float>(details[lane][1]);
            const double exact = test::detailOfGradients(model, sampler, operands);
            ASSERT_NEAR(std::max(detail - sampler.info.mipLodBias, -15.0F), std::max(exact, -15.0),
                        1.0 / 256);

            const float level =
                std::clamp(std::clamp(detail, sampler.info.minLod, sampler.info.maxLod), 0.0F,
                           static_cast<float>(model.levelCount - 1));
            const bool isBlended = sampler.info.mipmapMode == VK_SAMPLER_MIPMAP_MODE_LINEAR;
            ASSERT_EQ(std::bit_cast<float>(details[lane][0]),
                      isBlended ? level : std::ceil(level - 0.5F));

            operands.gradients.reset();
            operands.lod = std::max(detail + bias, minLod) - sampler.info.mipLodBias;
            ASSERT_TRUE(test::isClose(test::fromBits(*model.format, texels[lane]),
                                      test::sampleModel(model, sampler, operands), 1e-4))
                << "round " << round << " lane " << lane;
        }
    }
}

// Alone, a lane often takes a shorter way than its neighbours would allow.
TEST_P(QuadSampling, AResultDependsOnNeitherOtherQuadsNorTheInstructionSet) {
    for (const FormatInfo* format : singlePlaneFormats()) {
        for (uint32_t round = 0; round < 12; ++round) {
            const auto model = randomImage(*format);
            const LaidOutImage image(model, GetParam());
            test::ModelSampler sampler = test::randomModelSampler(random, model);
            sampler.info.anisotropyEnable = round % 2;
            sampler.info.maxAnisotropy = kMaxAnisotropy;

            chooseQuads(model);
            const Results together = sample(image, sampler, kQuadFlags);
            ASSERT_EQ(together,
                      sample(LaidOutImage(model, InstructionSet::Portable), sampler, kQuadFlags))
                << format->name;

            for (uint32_t lane = round % 4; lane < kMaxLanes; lane += 4) {
                ASSERT_EQ(sample(image, sampler, kQuadFlags, 1U << lane)[lane], together[lane])
                    << format->name << " lane " << lane;
                chooseQuad(model, lane / 4);
            }
        }
    }
}

// The portable routines lack the short way that these take, so they are its reference.
TEST_P(QuadSampling, TheCommonestSamplersGiveTheSameBitsToo) {
    for (const FormatInfo* format : singlePlaneFormats()) {
        for (uint32_t round = 0; round < 8 && !format->isInteger(); ++round) {
            const auto type = round % 2 == 0 ? VK_IMAGE_VIEW_TYPE_2D : VK_IMAGE_VIEW_TYPE_2D_ARRAY;
            const auto model = test::randomModelImage(random, *format, type);
            const LaidOutImage image(model, GetParam());
            const LaidOutImage portable(model, InstructionSet::Portable);
            const test::ModelSampler sampler = plainLinearSampler(model);

            for (const uint32_t flags : {0U, uint32_t{kSampleHasQuadGradients}}) {
                chooseQuads(model);
                const LaneMask lanes = randomLanes();
                ASSERT_EQ(sample(image, sampler, flags, lanes),
                          sample(portable, sampler, flags, lanes))
                    << format->name << " round " << round;
            }
        }
    }
}

// Whole vectors away from the edges, whose taps load in pairs.
TEST_P(QuadSampling, InnerQuadsFollowTheSpecification) {
    for (const FormatInfo* format : singlePlaneFormats()) {
        if (format->isInteger() || format->encoding == Encoding::Bc6 ||
            std::string_view(format->name).ends_with("SCALED")) {
            continue;
        }
        test::ModelImage model{format, VK_IMAGE_VIEW_TYPE_2D, {24, 20, 1}, 1, 2};
        model.levels = {test::randomTexels(random, *format, model.blockCount(0)),
                        test::randomTexels(random, *format, model.blockCount(1))};
        const LaidOutImage image(model, GetParam());
        test::ModelSampler sampler = plainLinearSampler(model);
        sampler.info.minLod = sampler.info.maxLod = 0.375F;

        for (Fragment& fragment : fragments) {
            const auto inner = [&] {
                return static_cast<float>(test::randomInt(random, 32, 224)) / 256;
            };
            fragment = {.operands = {.coordinate = {inner(), inner(), 0}}};
        }
        sampler.info.anisotropyEnable = VK_FALSE;
        const Results results = sample(image, sampler, kSampleHasQuadGradients);
        for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
            ASSERT_TRUE(test::isClose(test::fromBits(*format, results[lane]),
                                      test::sampleModel(model, sampler, fragments[lane].operands),
                                      1e-4))
                << format->name;
        }
    }
}

// Each level is flat, with its number in every byte.
TEST_P(QuadSampling, AnisotropyKeepsTheSharperLevel) {
    test::ModelImage model{
        findFormat(VK_FORMAT_R8G8B8A8_UNORM), VK_IMAGE_VIEW_TYPE_2D, {64, 64, 1}, 1, 7};
    for (uint32_t level = 0; level < model.levelCount; ++level) {
        model.levels.emplace_back(4 * model.blockCount(level), static_cast<std::byte>(level));
    }
    const LaidOutImage image(model, GetParam());
    for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
        fragments[lane].operands.coordinate = {lane % 2 != 0 ? 0.5F : 0,
                                               lane % 4 > 1 ? 1.0F / 32 : 0, 0};
    }

    test::ModelSampler sampler{};
    sampler.info.magFilter = sampler.info.minFilter = VK_FILTER_LINEAR;
    sampler.info.mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR;
    sampler.info.maxLod = VK_LOD_CLAMP_NONE;
    sampler.info.anisotropyEnable = VK_TRUE;
    for (const auto& [anisotropy, level] : {std::pair{1.0F, 5.0F}, {4, 3}, {16, 1}}) {
        sampler.info.maxAnisotropy = anisotropy;
        EXPECT_EQ(std::bit_cast<float>(sample(image, sampler, kSampleHasQuadGradients)[0][0]),
                  level / 255);
    }

    sampler.info.minFilter = VK_FILTER_NEAREST;
    EXPECT_EQ(std::bit_cast<float>(sample(image, sampler, kSampleHasQuadGradients)[0][0]),
              1.0F / 255);
}

INSTANTIATE_TEST_SUITE_P(InstructionSets, QuadSampling, RoutineTest::instructionSets());

}  // namespace
}  // namespace baton::format
