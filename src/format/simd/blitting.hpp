// Blits and resolves the rows of one slice. Any formats go through the routines of their views.
// Halving and resolving four 8-bit components, which every frame may do, have loops of their own.
#pragma once

#include "format/blit.hpp"
#include "format/simd/averages.hpp"
#include "format/simd/bilinear.hpp"

namespace baton::format::BATON_SIMD_NAMESPACE {

// In linear light, for the three low bytes.
BATON_SIMD_INLINE Words averageSrgbBytes(const Texels& four) {
    Words average = averageBytes(four) & 0xFF000000;
#pragma GCC unroll 3
    for (uint32_t shift = 0; shift < 24; shift += 8) {
        const Words upper = toLinearLight(pairBytes({four.part[0], four.part[1]}, shift));
        const Words lower = toLinearLight(pairBytes({four.part[2], four.part[3]}, shift));
        const Ints sum = dotHalves(upper, splat(0x10001U)) + dotHalves(lower, splat(0x10001U));
        const Floats linear = toFloats(sum) * (0.25F / (255 * kLinearSteps));
        average |= encodeUnorm(encodeSrgb(linear), 8) << shift;
    }
    return average;
}

class SliceBlitter {
public:
    explicit SliceBlitter(const SliceBlit& slice) : slice_(slice), blit_(slice.blit) {}

    void run() {
        const bool averagesBytes = holdsFourBytes() && (resolves() || halves());
        for (uint32_t row = slice_.firstRow; row < slice_.endRow; ++row) {
            if (!averagesBytes) {
                convertRow(row);
            } else if (slice_.source.info->numeric == Numeric::Srgb) {
                averageRow<averageSrgbBytes>(row);
            } else {
                averageRow<averageBytes>(row);
            }
        }
    }

private:
    static constexpr uint32_t kVectorBytes = sizeof(Words);

    bool resolves() const { return slice_.source.samples > 1; }

    bool halves() const {
        return blit_.isLinear && blit_.x.step == 2 && blit_.y.step == 2 && slice_.nextWeight == 0;
    }

    bool holdsFourBytes() const {
        const FormatInfo& format = *slice_.source.info;
        return format.format == slice_.target.format && format.blockBytes == 4 &&
               format.components[3].bits == 8 &&
               (format.numeric == Numeric::Unorm || format.numeric == Numeric::Srgb);
    }

    static std::byte* wordAt(const ImageDescriptor& view, uint32_t x, uint32_t y) {
        const LevelDescriptor& level = view.levels[0];
        return view.memory + level.offsetBytes + size_t{y} * level.rowPitchBytes + size_t{x} * 4;
    }

    template <size_t... kLane>
    [[gnu::always_inline]] static Neighbours loadNeighbouring(const std::byte* row, size_t bytes,
                                                              std::index_sequence<kLane...>) {
        Words pairs[2]{};
        std::memcpy(pairs, row, 2 * bytes);
        return {__builtin_shufflevector(pairs[0], pairs[1], (2 * kLane)...),
                __builtin_shufflevector(pairs[0], pairs[1], (2 * kLane + 1)...)};
    }

    // The four source texels of each target texel in `bytes` from `offset`.
    [[gnu::always_inline]] static Texels loadFour(const std::byte* source, size_t apart,
                                                  bool areSamples, size_t offset, size_t bytes) {
        if (areSamples) {
            return {{loadValue<Words>(source + offset, bytes),
                     loadValue<Words>(source + offset + apart, bytes),
                     loadValue<Words>(source + offset + 2 * apart, bytes),
                     loadValue<Words>(source + offset + 3 * apart, bytes)}};
        }
        constexpr auto kLaneNumbers = std::make_index_sequence<kLanes>{};
        Neighbours upper = loadNeighbouring(source + 2 * offset, bytes, kLaneNumbers);
        Neighbours lower = loadNeighbouring(source + 2 * offset + apart, bytes, kLaneNumbers);
        return {{upper.left, upper.right, lower.left, lower.right}};
    }

    template <Words kAverage(const Texels&)>
    void averageRow(uint32_t row) const {
        const bool areSamples = resolves();
        const LevelDescriptor& level = slice_.source.levels[0];
        const size_t apart = areSamples ? level.slicePitchBytes : level.rowPitchBytes;
        const std::byte* source =
            wordAt(slice_.source, static_cast<uint32_t>(blit_.x.origin),
                   static_cast<uint32_t>(blit_.y.origin) + (areSamples ? row : 2 * row));
        std::byte* target = wordAt(slice_.target, blit_.x.first, blit_.y.first + row);

        const auto average = [&](size_t offset, size_t bytes) BATON_SIMD_LAMBDA {
            const Words texels = kAverage(loadFour(source, apart, areSamples, offset, bytes));
            std::memcpy(target + offset, &texels, bytes);
        };
        const size_t rowBytes = size_t{blit_.x.count} * 4;
        if (rowBytes < kVectorBytes) {
            average(0, rowBytes);
            return;
        }

        // The last vector overlaps the one before it.
        for (size_t offset = 0; offset < rowBytes; offset += kVectorBytes) {
            average(lesser(offset, rowBytes - kVectorBytes), kVectorBytes);
        }
    }

    template <class Vector>
    [[gnu::always_inline]] void pass(uint32_t operand, Vector values) {
        std::memcpy(&words_[operand], &values, sizeof(values));
    }

    [[gnu::always_inline]] Texels result() { return Chunk{words_, 0, 0}.loadTexels(0); }

    [[gnu::always_inline]] Texels sample(const ImageDescriptor& view, Floats x, Floats y,
                                         LaneMask lanes) {
        pass(kSampleFlags, Words{});
        pass(kSampleCoordinate, x);
        pass(kSampleCoordinate + 1, y);
        view.routines.sample(&view, &slice_.sampler, words_, lanes);
        return result();
    }

    [[gnu::always_inline]] Texels resolve(Floats x, Floats y, LaneMask lanes) {
        const ImageDescriptor& view = slice_.source;
        Texels samples[4];
        for (uint32_t number = 0; number < 4; ++number) {
            pass(kTexelX, toInts(x));
            pass(kTexelY, toInts(y));
            pass(kTexelSample, splat(number));
            view.routines.read(&view, nullptr, words_, lanes);
            samples[number] = result();
        }
        return averageFloats(samples);
    }

    void convertRow(uint32_t row) {
        const ImageDescriptor& target = slice_.target;
        const Floats y = splat(blit_.y.origin + (static_cast<float>(row) + 0.5F) * blit_.y.step);

        for (uint32_t first = 0; first < blit_.x.count; first += kLanes) {
            const Words columns = laneNumbers() + first;
            const LaneMask lanes = lanesBelow(columns, blit_.x.count);
            const Floats x = blit_.x.origin + (toFloats(as<Ints>(columns)) + 0.5F) * blit_.x.step;

            Texels texels = resolves() ? resolve(x, y, lanes) : sample(slice_.source, x, y, lanes);
            if (slice_.nextWeight != 0) {
                texels =
                    blend(texels, sample(slice_.nextSource, x, y, lanes), splat(slice_.nextWeight));
            }

#pragma GCC unroll 4
            for (uint32_t index = 0; index < 4; ++index) {
                const bool isEncoded = target.info->numeric == Numeric::Srgb && index < 3;
                const auto values = as<Floats>(texels.part[index]);
                pass(kTexelValue + index, isEncoded ? encodeSrgb(values) : values);
            }
            pass(kTexelX, columns + blit_.x.first);
            pass(kTexelY, splat(blit_.y.first + row));
            target.routines.write(&target, nullptr, words_, lanes);
        }
    }

    LaneWords words_[kSampleOperandCount]{};
    const SliceBlit& slice_;
    const Blit& blit_;
};

}  // namespace baton::format::BATON_SIMD_NAMESPACE
