// The arithmetic is the same for each instruction set, so the portable one stands for them all.
#include <gtest/gtest.h>

#include <cmath>

#define BATON_SIMD_NAMESPACE tested
#define BATON_SIMD_LANES 4
#include "format/simd/conversion.hpp"

namespace baton::format::tested {
namespace {

TEST(Srgb, EveryCodeSurvivesARoundTrip) {
    for (uint32_t code = 0; code < 256; ++code) {
        const Floats linear = decodeSrgb(splat(code));
        EXPECT_EQ(encodeUnorm(encodeSrgb(linear), 8)[0], code);
        EXPECT_NEAR(encodeSrgb(linear)[0], code / 255.0, 1e-5);
        EXPECT_NEAR(decodeSrgb(splat(static_cast<float>(code) / 255))[0], linear[0], 1e-5);
    }
}

TEST(Srgb, TheEndsAreExactAndWhatIsBeyondThemSaturates) {
    const Floats values{-1, NAN, 1, INFINITY};
    for (uint32_t lane = 0; lane < 4; ++lane) {
        EXPECT_EQ(encodeSrgb(values)[lane], lane < 2 ? 0 : 1);
        EXPECT_EQ(decodeSrgb(values)[lane], lane < 2 ? 0 : 1);
    }
}

TEST(Unorm, TwentyFourBitCodesSurviveARoundTrip) {
    for (uint32_t code = 0; code < 1U << 24; code += 255) {
        ASSERT_EQ(encodeUnorm(decodeUnorm(splat(code), 24), 24)[0], code);
    }
}

}  // namespace
}  // namespace baton::format::tested
