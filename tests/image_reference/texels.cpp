#include "image_reference/texels.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "image_reference/blocks.hpp"

namespace baton::test {
namespace {

using format::Encoding;
using format::FormatInfo;
using format::Numeric;

uint32_t readField(const std::byte* bytes, uint32_t offset, uint32_t bits) {
    uint32_t field = 0;
    for (uint32_t bit = 0; bit < bits; ++bit) {
        const auto byte = std::to_integer<uint32_t>(bytes[(offset + bit) / 8]);
        field |= ((byte >> ((offset + bit) % 8)) & 1) << bit;
    }
    return field;
}

double smallFloat(uint32_t field, int mantissaBits) {
    const auto exponent = static_cast<int>((field >> mantissaBits) & 31);
    const double fraction = std::ldexp(field & ((1U << mantissaBits) - 1), -mantissaBits);
    if (exponent == 31) {
        return fraction == 0 ? INFINITY : NAN;
    }
    return exponent == 0 ? std::ldexp(fraction, -14) : std::ldexp(1 + fraction, exponent - 15);
}

double decodeField(Numeric numeric, uint32_t field, int bits) {
    const double range = std::ldexp(1, bits);
    const double signedValue = field < range / 2 ? field : field - range;
    const double normalized = field / (range - 1);

    switch (numeric) {
        case Numeric::Unorm:
            return normalized;
        case Numeric::Snorm:
            return std::max(signedValue / (range / 2 - 1), -1.0);
        case Numeric::Uint:
        case Numeric::Uscaled:
            return field;
        case Numeric::Sint:
        case Numeric::Sscaled:
            return signedValue;
        case Numeric::Ufloat:
            return smallFloat(field, bits - 5);
        case Numeric::Sfloat:
            return bits == 32 ? std::bit_cast<float>(field)
                              : std::copysign(smallFloat(field, 10), signedValue);
        default:
            return normalized <= 0.04045 ? normalized / 12.92
                                         : std::pow((normalized + 0.055) / 1.055, 2.4);
    }
}

// Random bits are seldom a valid ASTC block.
void makeMostBlocksValid(Random& random, const FormatInfo& format, Bytes& bytes) {
    constexpr BlockColor kMagenta{1, 0, 1, 1};

    for (size_t offset = 0; offset < bytes.size(); offset += format.blockBytes) {
        while (random() % 64 != 0 && decodeBlockTexel(format, &bytes[offset], 0) == kMagenta) {
            std::ranges::copy(randomBytes(random, format.blockBytes), &bytes[offset]);
        }
    }
}

}  // namespace

int32_t randomInt(Random& random, int32_t low, int32_t high) {
    return low + static_cast<int32_t>(random() % static_cast<uint32_t>(high - low + 1));
}

Bytes randomBytes(Random& random, size_t count) {
    Bytes bytes(count);
    std::ranges::generate(bytes, [&] { return static_cast<std::byte>(random()); });
    return bytes;
}

Bytes randomTexels(Random& random, const FormatInfo& format, size_t blockCount) {
    Bytes bytes = randomBytes(random, blockCount * format.blockBytes);
    if (format.encoding == Encoding::Astc) {
        makeMostBlocksValid(random, format, bytes);
    }

    const bool isSigned = format.numeric == Numeric::Sfloat;
    if (format.isCompressed() || (!isSigned && format.numeric != Numeric::Ufloat)) {
        return bytes;
    }

    // Without the top bit of its exponent, a float is below two.
    for (size_t block = 0; block < blockCount; ++block) {
        const auto clearBit = [&](uint32_t bit) {
            bytes[block * format.blockBytes + bit / 8] &= ~(std::byte{1} << (bit % 8));
        };
        for (const format::Component& component : format.components) {
            if (component.bits != 0) {
                clearBit(component.offsetBits + component.bits - (isSigned ? 2 : 1));
            }
        }
        if (format.encoding == Encoding::SharedExponent) {
            clearBit(31);
        }
    }
    return bytes;
}

Value decodeTexel(const FormatInfo& format, const std::byte* block, uint32_t number) {
    if (format.isCompressed()) {
        const BlockColor color = decodeBlockTexel(format, block, number);
        return {color[0], color[1], color[2], color[3]};
    }

    Value value{0, 0, 0, 1};
    for (size_t index = 0; index < 4; ++index) {
        const auto [offset, bits] = format.components[index];
        if (bits == 0) {
            continue;
        }

        const uint32_t field = readField(block, offset, bits);
        const bool isSrgbAlpha = index == 3 && format.numeric == Numeric::Srgb;
        value[index] =
            format.encoding == Encoding::SharedExponent
                ? std::ldexp(field, static_cast<int>(readField(block, 27, 5)) - 24)
                : decodeField(isSrgbAlpha ? Numeric::Unorm : format.numeric, field, bits);
    }
    return value;
}

Value fromBits(const FormatInfo& format, const ValueBits& bits) {
    Value value{};
    for (size_t index = 0; index < 4; ++index) {
        value[index] =
            decodeField(format.isInteger() ? format.numeric : Numeric::Sfloat, bits[index], 32);
    }
    return value;
}

ValueBits toBits(const FormatInfo& format, const Value& value) {
    ValueBits bits{};
    for (size_t index = 0; index < 4; ++index) {
        bits[index] = format.isInteger()
                          ? static_cast<uint32_t>(static_cast<int64_t>(value[index]))
                          : std::bit_cast<uint32_t>(static_cast<float>(value[index]));
    }
    return bits;
}

bool isClose(const Value& first, const Value& second, double tolerance) {
    return std::ranges::equal(first, second, [tolerance](double one, double other) {
        if (!std::isfinite(one) || !std::isfinite(other)) {
            return one == other || (std::isnan(one) && std::isnan(other));
        }
        return std::abs(one - other) <= tolerance * std::max(1.0, std::abs(other));
    });
}

}  // namespace baton::test
