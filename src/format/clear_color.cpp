#include "format/clear_color.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "format/describe.hpp"

namespace baton::format {
namespace {

float linearToSrgb(float value) {
    return value <= 0.0031308F ? value * 12.92F : 1.055F * std::pow(value, 1 / 2.4F) - 0.055F;
}

// The specification's "RGB to Shared Exponent Conversion".
uint32_t packSharedExponent(const VkClearColorValue& color) {
    constexpr int kMantissaBits = 9;
    constexpr int kBias = 15;
    constexpr float kLargest = 65408.0F;

    std::array<float, 3> clamped{};
    for (size_t index = 0; index < clamped.size(); ++index) {
        clamped[index] = color.float32[index] > 0 ? std::min(color.float32[index], kLargest) : 0;
    }

    const float largest = std::ranges::max(clamped);
    int exponent = std::max(std::ilogb(largest), -kBias - 1) + kBias + 1;
    const auto mantissaOf = [&exponent](float value) {
        return static_cast<uint32_t>(
            std::lround(std::ldexp(value, kBias + kMantissaBits - exponent)));
    };
    if (mantissaOf(largest) == 1U << kMantissaBits) {
        ++exponent;
    }

    return mantissaOf(clamped[0]) | mantissaOf(clamped[1]) << kMantissaBits |
           mantissaOf(clamped[2]) << (2 * kMantissaBits) |
           static_cast<uint32_t>(exponent) << (3 * kMantissaBits);
}

// A write takes sRGB values encoded, and would saturate the unsigned integers that a clear casts.
uint32_t componentToWrite(const FormatInfo& format, const VkClearColorValue& color, size_t index) {
    if (format.numeric == Numeric::Srgb && index < 3) {
        return std::bit_cast<uint32_t>(linearToSrgb(color.float32[index]));
    }
    if (format.numeric == Numeric::Uint) {
        return color.uint32[index] % (uint64_t{1} << format.components[index].bits);
    }
    return color.uint32[index];
}

}  // namespace

PackedTexel packClearColor(const FormatInfo& format, const VkClearColorValue& color) {
    alignas(uint32_t) PackedTexel texel{};

    if (format.encoding == Encoding::SharedExponent) {
        const uint32_t word = packSharedExponent(color);
        std::memcpy(texel.data(), &word, sizeof(word));
        return texel;
    }

    std::array<LaneWords, kTexelOperandCount> words{};
    for (size_t index = 0; index < 4; ++index) {
        words[kTexelValue + index].lane[0] = componentToWrite(format, color, index);
    }

    // A clear converts as a shader's write does, so it is one, to a buffer of one texel.
    const ImageDescriptor view = describeTexelBuffer(format, texel, InstructionSet::Portable);
    view.routines.write(&view, nullptr, words.data(), 1);
    return texel;
}

}  // namespace baton::format
