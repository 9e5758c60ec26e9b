#include <algorithm>

#include "image_reference/blocks.hpp"

namespace baton::test {
namespace {

using Rgb = std::array<int, 3>;

// Bits are numbered as the Data Format Specification numbers them: 63 is the top of the first byte.
class EtcHalf {
public:
    EtcHalf(const std::byte* half, uint32_t texel)
        : x_(static_cast<int>(texel % 4)), y_(static_cast<int>(texel / 4)) {
        for (size_t index = 0; index < 8; ++index) {
            bits_ = bits_ << 8 | std::to_integer<uint64_t>(half[index]);
        }
    }

    ColorBytes color(bool mayBeTransparent) const {
        const bool isDifferential = mayBeTransparent || at(33, 33) != 0;
        const bool isOpaque = !mayBeTransparent || at(33, 33) != 0;
        const auto overflows = [&](int top) {
            return isDifferential && (secondOf(top) < 0 || secondOf(top) > 31);
        };

        Rgb rgb{};
        if (overflows(63)) {
            rgb = modeT();
        } else if (overflows(55)) {
            rgb = modeH();
        } else if (overflows(47)) {
            return saturated(planar());
        } else {
            rgb = subBlocks(isDifferential, isOpaque);
        }
        return !isOpaque && code() == 2 ? ColorBytes{} : saturated(rgb);
    }

    int base() const { return at(63, 56); }
    int multiplier() const { return at(55, 52); }

    int modifier() const {
        constexpr int kLowHalves[16][4] = {
            {-3, -6, -9, -15}, {-3, -7, -10, -13}, {-2, -5, -8, -13}, {-2, -4, -6, -13},
            {-3, -6, -8, -12}, {-3, -7, -9, -11},  {-4, -7, -8, -11}, {-3, -5, -8, -11},
            {-2, -6, -8, -10}, {-2, -5, -8, -10},  {-2, -4, -8, -10}, {-2, -5, -7, -10},
            {-3, -4, -7, -10}, {-1, -2, -3, -10},  {-4, -6, -8, -9},  {-3, -5, -7, -9}};
        const int top = 47 - 3 * (4 * x_ + y_);
        const int negative = kLowHalves[at(51, 48)][at(top - 1, top - 2)];
        return at(top, top) == 0 ? negative : -negative - 1;
    }

private:
    int at(int top, int bottom) const {
        return static_cast<int>((bits_ >> bottom) & ((1U << (top - bottom + 1)) - 1));
    }

    static int widen(int value, int bits) { return value << (8 - bits) | value >> (2 * bits - 8); }

    static Rgb fromNibbles(int red, int green, int blue, int added) {
        return {17 * red + added, 17 * green + added, 17 * blue + added};
    }

    static ColorBytes saturated(const Rgb& rgb) {
        const auto byte = [](int value) { return static_cast<uint8_t>(std::clamp(value, 0, 255)); };
        return {byte(rgb[0]), byte(rgb[1]), byte(rgb[2]), 255};
    }

    int code() const {
        const int place = 4 * x_ + y_;
        return 2 * at(16 + place, 16 + place) + at(place, place);
    }

    int secondOf(int top) const {
        return at(top, top - 4) + at(top - 6, top - 7) - 4 * at(top - 5, top - 5);
    }

    Rgb subBlocks(bool isDifferential, bool isOpaque) const {
        constexpr int kModifiers[8][2] = {{2, 8},   {5, 17},  {9, 29},   {13, 42},
                                          {18, 60}, {24, 80}, {33, 106}, {47, 183}};
        const bool isSecond = (at(32, 32) != 0 ? y_ : x_) >= 2;
        const int* row = kModifiers[isSecond ? at(36, 34) : at(39, 37)];
        const int size = code() % 2 == 0 && !isOpaque ? 0 : row[code() % 2];

        Rgb rgb{};
        for (int channel = 0; channel < 3; ++channel) {
            const int top = 63 - 8 * channel;
            const int base = isDifferential
                                 ? widen(isSecond ? secondOf(top) : at(top, top - 4), 5)
                                 : 17 * (isSecond ? at(top - 4, top - 7) : at(top, top - 3));
            rgb[channel] = code() < 2 ? base + size : base - size;
        }
        return rgb;
    }

    static int distance(int index) { return std::array{3, 6, 11, 16, 23, 32, 41, 64}.at(index); }

    Rgb modeT() const {
        if (code() == 0) {
            return fromNibbles(4 * at(60, 59) + at(57, 56), at(55, 52), at(51, 48), 0);
        }
        return fromNibbles(at(47, 44), at(43, 40), at(39, 36),
                           (2 - code()) * distance(2 * at(35, 34) + at(32, 32)));
    }

    Rgb modeH() const {
        const Rgb first{at(62, 59), 2 * at(58, 56) + at(52, 52), 8 * at(51, 51) + at(49, 47)};
        const Rgb second{at(46, 43), at(42, 39), at(38, 35)};
        const int size = distance(4 * at(34, 34) + 2 * at(32, 32) + (first >= second ? 1 : 0));
        const Rgb& base = code() < 2 ? first : second;
        return fromNibbles(base[0], base[1], base[2], code() % 2 == 0 ? size : -size);
    }

    Rgb planar() const {
        const auto plane = [this](int origin, int right, int below, int bits) {
            const int start = widen(origin, bits);
            return (x_ * (widen(right, bits) - start) + y_ * (widen(below, bits) - start) +
                    4 * start + 2) >>
                   2;
        };
        return {plane(at(62, 57), 2 * at(38, 34) + at(32, 32), at(18, 13), 6),
                plane(64 * at(56, 56) + at(54, 49), at(31, 25), at(12, 6), 7),
                plane(32 * at(48, 48) + 8 * at(44, 43) + at(41, 39), at(24, 19), at(5, 0), 6)};
    }

    uint64_t bits_ = 0;
    int x_;
    int y_;
};

}  // namespace

ColorBytes decodeEtc2Bytes(const std::byte* half, uint32_t texel, bool mayBeTransparent) {
    return EtcHalf(half, texel).color(mayBeTransparent);
}

uint8_t decodeEacAlpha(const std::byte* half, uint32_t texel) {
    const EtcHalf bits(half, texel);
    return static_cast<uint8_t>(
        std::clamp(bits.base() + bits.modifier() * bits.multiplier(), 0, 255));
}

float decodeEacChannel(const std::byte* half, uint32_t texel, bool isSigned) {
    const EtcHalf bits(half, texel);
    const int change = bits.modifier() * std::max(8 * bits.multiplier(), 1);
    if (!isSigned) {
        return static_cast<float>(std::clamp(8 * bits.base() + 4 + change, 0, 2047)) / 2047;
    }

    const int base = bits.base() < 128 ? bits.base() : std::max(bits.base() - 256, -127);
    return static_cast<float>(std::clamp(8 * base + change, -1023, 1023)) / 1023;
}

}  // namespace baton::test
