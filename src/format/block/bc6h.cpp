#include "format/block/bc6h.hpp"

#include <algorithm>
#include <string_view>

#include "format/block/bptc.hpp"

namespace baton::format {
namespace {

// A run of the block's bits that belongs to one channel of one endpoint.
struct Bc6Field {
    uint8_t channel;
    uint8_t endpoint;
    uint8_t lowestBit;
    uint8_t bits;
    bool isReversed;
};

using Bc6Fields = std::array<Bc6Field, 24>;
using Bc6Endpoints = std::array<std::array<int32_t, 3>, 4>;

struct Bc6Mode {
    uint32_t code;
    uint32_t endpointBits;
    std::array<uint32_t, 3> deltaBits;  // As many as `endpointBits` if endpoints are stored whole.
    Bc6Fields fields;

    uint32_t subsets() const { return (code & 3) == 3 ? 1 : 2; }
};

// Reads fields in the order of the block, each followed by a space. "g2:30" is bits 3 to 0 of the
// green of endpoint 2, in hexadecimal; "g2:4" is one bit; "r0:ab" is stored in reverse.
consteval Bc6Fields parseFields(std::string_view text) {
    constexpr std::string_view kChannels = "rgb";
    constexpr std::string_view kDigits = "0123456789abcdef";

    Bc6Fields fields{};
    for (size_t count = 0; !text.empty(); ++count) {
        const std::string_view field = text.substr(0, text.find(' '));
        const size_t first = kDigits.find(field[3]);
        const size_t last = kDigits.find(field.back());
        fields.at(count) = {
            .channel = static_cast<uint8_t>(kChannels.find(field[0])),
            .endpoint = static_cast<uint8_t>(kDigits.find(field[1])),
            .lowestBit = static_cast<uint8_t>(std::min(first, last)),
            .bits = static_cast<uint8_t>(std::max(first, last) - std::min(first, last) + 1),
            .isReversed = first < last,
        };
        text.remove_prefix(field.size() + 1);
    }
    return fields;
}

constexpr std::array<Bc6Mode, 14> kBc6Modes{{
    {0x00,
     10,
     {5, 5, 5},
     parseFields("g2:4 b2:4 b3:4 r0:90 g0:90 b0:90 r1:40 g3:4 g2:30 g1:40 b3:0 g3:30 "
                 "b1:40 b3:1 b2:30 r2:40 b3:2 r3:40 b3:3 ")},
    {0x01,
     7,
     {6, 6, 6},
     parseFields("g2:5 g3:4 g3:5 r0:60 b3:0 b3:1 b2:4 g0:60 b2:5 b3:2 g2:4 b0:60 "
                 "b3:3 b3:5 b3:4 r1:50 g2:30 g1:50 g3:30 b1:50 b2:30 r2:50 r3:50 ")},
    {0x02,
     11,
     {5, 4, 4},
     parseFields("r0:90 g0:90 b0:90 r1:40 r0:a g2:30 g1:30 g0:a b3:0 g3:30 b1:30 b0:a "
                 "b3:1 b2:30 r2:40 b3:2 r3:40 b3:3 ")},
    {0x06,
     11,
     {4, 5, 4},
     parseFields("r0:90 g0:90 b0:90 r1:30 r0:a g3:4 g2:30 g1:40 g0:a g3:30 b1:30 b0:a "
                 "b3:1 b2:30 r2:30 b3:0 b3:2 r3:30 g2:4 b3:3 ")},
    {0x0A,
     11,
     {4, 4, 5},
     parseFields("r0:90 g0:90 b0:90 r1:30 r0:a b2:4 g2:30 g1:30 g0:a b3:0 g3:30 b1:40 "
                 "b0:a b2:30 r2:30 b3:1 b3:2 r3:30 b3:4 b3:3 ")},
    {0x0E,
     9,
     {5, 5, 5},
     parseFields("r0:80 b2:4 g0:80 g2:4 b0:80 b3:4 r1:40 g3:4 g2:30 g1:40 b3:0 g3:30 "
                 "b1:40 b3:1 b2:30 r2:40 b3:2 r3:40 b3:3 ")},
    {0x12,
     8,
     {6, 5, 5},
     parseFields("r0:70 g3:4 b2:4 g0:70 b3:2 g2:4 b0:70 b3:3 b3:4 r1:50 g2:30 g1:40 "
                 "b3:0 g3:30 b1:40 b3:1 b2:30 r2:50 r3:50 ")},
    {0x16,
     8,
     {5, 6, 5},
     parseFields("r0:70 b3:0 b2:4 g0:70 g2:5 g2:4 b0:70 g3:5 b3:4 r1:40 g3:4 g2:30 "
                 "g1:50 g3:30 b1:40 b3:1 b2:30 r2:40 b3:2 r3:40 b3:3 ")},
    {0x1A,
     8,
     {5, 5, 6},
     parseFields("r0:70 b3:1 b2:4 g0:70 b2:5 g2:4 b0:70 b3:5 b3:4 r1:40 g3:4 g2:30 "
                 "g1:40 b3:0 g3:30 b1:50 b2:30 r2:40 b3:2 r3:40 b3:3 ")},
    {0x1E,
     6,
     {6, 6, 6},
     parseFields("r0:50 g3:4 b3:10 b2:4 g0:50 g2:5 b2:5 b3:2 g2:4 b0:50 g3:5 b3:3 "
                 "b3:5 b3:4 r1:50 g2:30 g1:50 g3:30 b1:50 b2:30 r2:50 r3:50 ")},
    {0x03, 10, {10, 10, 10}, parseFields("r0:90 g0:90 b0:90 r1:90 g1:90 b1:90 ")},
    {0x07, 11, {9, 9, 9}, parseFields("r0:90 g0:90 b0:90 r1:80 r0:a g1:80 g0:a b1:80 b0:a ")},
    {0x0B, 12, {8, 8, 8}, parseFields("r0:90 g0:90 b0:90 r1:70 r0:ab g1:70 g0:ab b1:70 b0:ab ")},
    {0x0F, 16, {4, 4, 4}, parseFields("r0:90 g0:90 b0:90 r1:30 r0:af g1:30 g0:af b1:30 b0:af ")},
}};

int32_t extendSign(int32_t value, uint32_t bits) {
    return value << (32 - bits) >> (32 - bits);
}

Bc6Endpoints readBc6Endpoints(const bptc::BlockBits& bits, const Bc6Mode& mode) {
    Bc6Endpoints endpoints{};
    uint32_t offset = mode.code < 2 ? 2 : 5;

    for (const Bc6Field& field : mode.fields) {
        uint32_t value = bits.at(offset, field.bits);
        if (field.isReversed) {
            value = 0;
            for (uint32_t bit = 0; bit < field.bits; ++bit) {
                value = value << 1 | bits.at(offset + bit, 1);
            }
        }
        endpoints[field.endpoint][field.channel] |= static_cast<int32_t>(value << field.lowestBit);
        offset += field.bits;
    }

    for (size_t channel = 0; channel < 3; ++channel) {
        if (mode.deltaBits[channel] == mode.endpointBits) {
            continue;
        }
        for (size_t index = 1; index < endpoints.size(); ++index) {
            const int32_t delta = extendSign(endpoints[index][channel], mode.deltaBits[channel]);
            endpoints[index][channel] =
                (endpoints[0][channel] + delta) & ((1 << mode.endpointBits) - 1);
        }
    }
    return endpoints;
}

// Stretches a magnitude of `bits` bits to `fullBits`, keeping zero and the largest value.
int32_t stretchMagnitude(int32_t value, uint32_t bits, uint32_t fullBits) {
    if (bits >= 15 || value == 0) {
        return value;
    }
    if (value >= (1 << bits) - 1) {
        return (1 << fullBits) - 1;
    }
    return ((2 * value + 1) << (fullBits - 1)) >> bits;
}

int32_t unquantizeBc6(int32_t value, uint32_t bits, bool isSigned) {
    if (!isSigned) {
        return stretchMagnitude(value, bits, 16);
    }
    const int32_t extended = extendSign(value, bits);
    const int32_t magnitude = stretchMagnitude(extended < 0 ? -extended : extended, bits - 1, 15);
    return extended < 0 ? -magnitude : magnitude;
}

uint16_t scaleToHalf(int32_t value, bool isSigned) {
    if (!isSigned) {
        return static_cast<uint16_t>((value * 31) >> 6);
    }
    return static_cast<uint16_t>(value < 0 ? 0x8000 | (-value * 31) >> 5 : (value * 31) >> 5);
}

}  // namespace

std::array<uint16_t, 3> decodeBc6Halves(const std::byte* block, uint32_t texel, bool isSigned) {
    const bptc::BlockBits bits(block);
    const uint32_t code = bits.at(0, bits.at(1, 1) == 0 ? 2 : 5);
    const auto* mode = std::ranges::find(kBc6Modes, code, &Bc6Mode::code);
    if (mode == kBc6Modes.end()) {
        return {};
    }

    const bptc::Partition partition{.subsets = mode->subsets(), .number = bits.at(77, 5)};
    const int32_t weight = partition.subsets == 2 ? bptc::weightOf(bits, 82, 3, partition, texel)
                                                  : bptc::weightOf(bits, 65, 4, partition, texel);
    const Bc6Endpoints endpoints = readBc6Endpoints(bits, *mode);
    const uint32_t first = 2 * partition.subsetOf(texel);

    std::array<uint16_t, 3> halves{};
    for (size_t channel = 0; channel < 3; ++channel) {
        const int32_t from = unquantizeBc6(endpoints[first][channel], mode->endpointBits, isSigned);
        const int32_t to =
            unquantizeBc6(endpoints[first + 1][channel], mode->endpointBits, isSigned);
        halves[channel] = scaleToHalf(bptc::interpolate(from, to, weight), isSigned);
    }
    return halves;
}

}  // namespace baton::format
