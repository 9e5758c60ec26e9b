// Decodes one texel of an ETC2 or EAC block in each lane. Blocks are made of big-endian halves of
// 64 bits, and number their texels down the columns.
#pragma once

#include "format/simd/vector.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

class EtcTexels {
public:
    [[gnu::always_inline]] EtcTexels(Words first, Words second, Words numbers)
        : high_(swapBytes(first)),
          low_(swapBytes(second)),
          x_(as<Ints>(numbers & 3)),
          y_(as<Ints>(numbers >> 2)),
          places_((numbers & 3) << 2 | numbers >> 2) {}

    // Red, green, blue and alpha, from the lowest byte. A mode that no lane has is skipped.
    [[gnu::always_inline]] Words color(bool mayBeTransparent) const {
        const Ints isDifferential = mayBeTransparent ? splat(-1) : -at(33, 1);
        const Ints isOpaque = mayBeTransparent ? -at(33, 1) : splat(-1);
        const auto codes = as<Ints>(((low_ >> places_) & 1) | ((low_ >> places_ >> 15) & 2));
        Words colors = subBlocks(codes, isDifferential, isOpaque);

        // A difference that overflows marks one of the other modes.
        const Ints isT = isDifferential & overflows(56);
        const Ints isH = isDifferential & overflows(48) & ~isT;
        const Ints isPlanar = isDifferential & overflows(40) & ~(isT | isH);
        if (lanesWhere(isT | isH) != 0) {
            colors = isT != 0 ? modeT(codes) : (isH != 0 ? modeH(codes) : colors);
        }
        colors = (~isOpaque & (codes == 2)) != 0 ? Words{} : colors;
        return lanesWhere(isPlanar) != 0 ? (isPlanar != 0 ? planar() : colors) : colors;
    }

    [[gnu::always_inline]] Words alpha() const {
        return as<Words>(clamp(at(56, 8) + modifiers() * at(52, 4), 0, 255));
    }

    [[gnu::always_inline]] Floats channel(bool isSigned) const {
        const Ints change = modifiers() * greater(at(52, 4) << 3, splat(1));
        if (isSigned) {
            const Ints base = greater(as<Ints>(high_) >> 24, splat(-127));
            return toFloats(clamp(base * 8 + change, -1023, 1023)) / 1023.0F;
        }
        return toFloats(clamp(at(56, 8) * 8 + 4 + change, 0, 2047)) / 2047.0F;
    }

private:
    [[gnu::always_inline]] static Words swapBytes(Words words) {
        const Words turned = words << 16 | words >> 16;
        return (turned & 0x00FF00FF) << 8 | ((turned >> 8) & 0x00FF00FF);
    }

    // No field that is read so straddles the two words.
    [[gnu::always_inline]] Ints at(uint32_t lowest, uint32_t count) const {
        return as<Ints>(((lowest < 32 ? low_ : high_) >> lowest % 32) & ((1U << count) - 1));
    }

    [[gnu::always_inline]] static Ints entries(const uint32_t (&table)[8], Ints indices) {
        return as<Ints>(lookUp<8>(table, as<Words>(indices)));
    }

    [[gnu::always_inline]] static Ints widen(Ints values, int32_t bits) {
        return values << (8 - bits) | values >> (2 * bits - 8);
    }

    [[gnu::always_inline]] static Words pack(Ints red, Ints green, Ints blue) {
        return as<Words>(clamp(red, 0, 255) | clamp(green, 0, 255) << 8 |
                         clamp(blue, 0, 255) << 16) |
               0xFF000000;
    }

    // Of a differential channel, whose byte starts at bit `lowest`.
    [[gnu::always_inline]] Ints secondBase(uint32_t lowest) const {
        return at(lowest + 3, 5) + (as<Ints>(high_ << (61 - lowest)) >> 29);
    }

    [[gnu::always_inline]] Ints overflows(uint32_t lowest) const {
        return as<Words>(secondBase(lowest)) > 31;
    }

    [[gnu::always_inline]] Words subBlocks(Ints codes, Ints isDifferential, Ints isOpaque) const {
        static constexpr uint32_t kSmall[8] = {2, 5, 9, 13, 18, 24, 33, 47};
        static constexpr uint32_t kLarge[8] = {8, 17, 29, 42, 60, 80, 106, 183};
        const Ints isSecond = (at(32, 1) != 0 ? y_ : x_) > 1;
        const Ints rows = isSecond != 0 ? at(34, 3) : at(37, 3);
        const Ints size =
            (codes & 1) != 0 ? entries(kLarge, rows) : entries(kSmall, rows) & isOpaque;
        const Ints change = codes > 1 ? -size : size;

        const auto channel = [&](uint32_t lowest) BATON_SIMD_LAMBDA {
            const Ints five = isSecond != 0 ? secondBase(lowest) & 31 : at(lowest + 3, 5);
            const Ints four = isSecond != 0 ? at(lowest, 4) : at(lowest + 4, 4);
            return (isDifferential != 0 ? widen(five, 5) : widen(four, 4)) + change;
        };
        return pack(channel(56), channel(48), channel(40));
    }

    [[gnu::always_inline]] static Ints distances(Ints indices) {
        static constexpr uint32_t kDistances[8] = {3, 6, 11, 16, 23, 32, 41, 64};
        return entries(kDistances, indices);
    }

    // Red is the highest of the three nibbles.
    [[gnu::always_inline]] static Words paint(Ints nibbles, Ints change) {
        return pack(widen(nibbles >> 8, 4) + change, widen((nibbles >> 4) & 15, 4) + change,
                    widen(nibbles & 15, 4) + change);
    }

    [[gnu::always_inline]] Words modeT(Ints codes) const {
        const Ints first = at(59, 2) << 10 | at(48, 10);
        const Ints change = (2 - codes) * distances(at(34, 2) << 1 | at(32, 1));
        return paint(codes == 0 ? first : at(36, 12), codes == 0 ? Ints{} : change);
    }

    [[gnu::always_inline]] Words modeH(Ints codes) const {
        const Ints first = at(56, 7) << 5 | at(51, 2) << 3 | at(47, 3);
        const Ints second = at(35, 12);
        const Ints size = distances(at(34, 1) << 2 | at(32, 1) << 1 | ((first >= second) & 1));
        return paint(codes > 1 ? second : first, (codes & 1) != 0 ? -size : size);
    }

    [[gnu::always_inline]] Words planar() const {
        const auto plane = [this](Ints origin, Ints right, Ints below,
                                  int32_t bits) BATON_SIMD_LAMBDA {
            const Ints start = widen(origin, bits);
            return start +
                   ((x_ * (widen(right, bits) - start) + y_ * (widen(below, bits) - start) + 2) >>
                    2);
        };
        return pack(plane(at(57, 6), at(34, 5) << 1 | at(32, 1), at(13, 6), 6),
                    plane(at(56, 1) << 6 | at(49, 6), at(25, 7), at(6, 7), 7),
                    plane(at(48, 1) << 5 | at(43, 2) << 3 | at(39, 3), at(19, 6), at(0, 6), 6));
    }

    // Of EAC. A row has its four positive modifiers as nibbles, and the others are their
    // complements.
    [[gnu::always_inline]] Ints modifiers() const {
        static constexpr uint32_t kRows[16] = {0xE852, 0xC962, 0xC741, 0xC531, 0xB752, 0xA862,
                                               0xA763, 0xA742, 0x9751, 0x9741, 0x9731, 0x9641,
                                               0x9632, 0x9210, 0x8753, 0x8642};
        const Words eightCodes = places_ < 8 ? high_ << 8 | low_ >> 24 : low_;
        const Words codes = eightCodes >> (21 - 3 * (places_ & 7));
        const Words sizes = (lookUp<16>(kRows, as<Words>(at(48, 4))) >> ((codes & 3) << 2)) & 15;
        return as<Ints>((codes & 4) != 0 ? sizes : ~sizes);
    }

    Words high_;
    Words low_;
    Ints x_;
    Ints y_;
    Words places_;
};

// `alphaBits` tells the three kinds of block apart: 0, 1 or 8.
[[gnu::noinline]] inline Words decodeEtc2(const Texels& blocks, Words numbers, uint32_t alphaBits) {
    const auto& words = blocks.part;
    const uint32_t first = alphaBits == 8 ? 2 : 0;
    const Words colors = EtcTexels(words[first], words[first + 1], numbers).color(alphaBits == 1);
    if (alphaBits != 8) {
        return colors;
    }
    return (colors & 0xFFFFFF) | EtcTexels(words[0], words[1], numbers).alpha() << 24;
}

[[gnu::noinline]] inline Floats decodeEac(Words first, Words second, Words numbers, bool isSigned) {
    return EtcTexels(first, second, numbers).channel(isSigned);
}

}  // namespace baton::format::BATON_SIMD_NAMESPACE
