#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <bit>

#include "format/describe.hpp"
#include "image_reference/sampling.hpp"

namespace baton::format {

inline constexpr LaneMask kEveryLane = (1U << kMaxLanes) - 1;

// Runs a test with each instruction set that this CPU has.
class RoutineTest : public testing::TestWithParam<InstructionSet> {
public:
    static auto instructionSets() {
        return testing::Values(InstructionSet::Portable, InstructionSet::Avx2,
                               InstructionSet::Avx512);
    }

protected:
    void SetUp() override {
        if (GetParam() > widestInstructionSet()) {
            GTEST_SKIP() << "this CPU lacks the instructions";
        }
    }

    test::ValueBits resultOf(uint32_t lane) const {
        return {words[0].lane[lane], words[1].lane[lane], words[2].lane[lane], words[3].lane[lane]};
    }

    // What a routine must not rely on.
    void scrambleWords() {
        for (LaneWords& operand : words) {
            std::ranges::generate(operand.lane, [this] { return random(); });
        }
    }

    LaneMask randomLanes() { return random() % 2 == 0 ? kEveryLane : random() & kEveryLane; }

    test::Random random{7};
    std::array<LaneWords, kSampleOperandCount> words{};
};

// A model image laid out in memory as the driver would have it.
struct LaidOutImage {
    LaidOutImage(const test::ModelImage& model, InstructionSet instructions) {
        const ImageLayout layout =
            *ImageLayout::of({model.format, model.extent, model.levelCount, model.layerCount});
        memory.resize(layout.sizeBytes());
        for (uint32_t level = 0; level < model.levelCount; ++level) {
            std::ranges::copy(
                model.levels[level],
                memory.begin() + layout.level(model.format->aspects, level).offsetBytes);
        }

        const VkImageSubresourceRange everything{model.format->aspects, 0, VK_REMAINING_MIP_LEVELS,
                                                 0, VK_REMAINING_ARRAY_LAYERS};
        view = describeImageView(layout, memory.data(),
                                 {model.type, model.format, model.components, everything},
                                 instructions);
    }

    test::Bytes memory;
    ImageDescriptor view{};
};

inline std::vector<const FormatInfo*> singlePlaneFormats() {
    std::vector<const FormatInfo*> formats;
    for (const FormatInfo& format : supportedFormats()) {
        if (format.encoding != Encoding::TwoPlanes && !format.isMultiPlanar()) {
            formats.push_back(&format);
        }
    }
    return formats;
}

}  // namespace baton::format
