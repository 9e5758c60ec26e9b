// Loads, clears, resolves and stores the planes of a tile.
#pragma once

#include "format/simd/averages.hpp"
#include "raster/simd/tile.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

template <uint32_t kOdd, size_t... kLane>
BATON_SIMD_INLINE Words alternateWords(Words low, Words high, std::index_sequence<kLane...>) {
    return __builtin_shufflevector(low, high, (2 * kLane + kOdd)...);
}

// Half of the quads that two rows make.
template <uint32_t kHalf, size_t... kLane>
BATON_SIMD_INLINE Words quadsOfRows(Words upper, Words lower, std::index_sequence<kLane...>) {
    return __builtin_shufflevector(
        upper, lower, (kHalf * kLanes / 2 + kLane / 4 * 2 + kLane % 2 + kLane / 2 % 2 * kLanes)...);
}

template <uint32_t kRow, size_t... kLane>
BATON_SIMD_INLINE Words rowOfQuads(Words low, Words high, std::index_sequence<kLane...>) {
    return __builtin_shufflevector(low, high, (kLane / 2 * 4 + kRow * 2 + kLane % 2)...);
}

template <uint32_t kBytes>
BATON_SIMD_INLINE Texels loadRow(const std::byte* row) {
    if constexpr (kBytes == 1) {
        return {{__builtin_convertvector(loadVector<Bytes>(row), Words)}};
    } else if constexpr (kBytes == 2) {
        return {{__builtin_convertvector(loadVector<Shorts>(row), Words)}};
    } else if constexpr (kBytes == 4) {
        return {{loadVector(row)}};
    } else if constexpr (kBytes == 8) {
        const Words low = loadVector(row);
        const Words high = loadVector(row + sizeof(Words));
        return {
            {alternateWords<0>(low, high, EveryLane{}), alternateWords<1>(low, high, EveryLane{})}};
    } else {
        return loadStructures([&](uint32_t lane) { return row + lane * kBytes; });
    }
}

template <uint32_t kBytes>
BATON_SIMD_INLINE void storeRow(std::byte* row, const Texels& texels) {
    Words vectors[kWordsIn<kBytes>];

    arrangeAsRow<kBytes>(texels, vectors);
    std::memcpy(row, vectors, kLanes * kBytes);
}

// Moves one sample's planes from or to a surface, two rows at a time. Rows that the render area
// cuts go through a buffer, so no byte outside it is touched.
template <uint32_t kBytes>
class RowPairs {
public:
    RowPairs(const Tile& tile, const Surface& surface, uint32_t sample, uint32_t* planes)
        : area_(tile.area),
          corner_(surface.memory +
                  size_t{tile.layer * surface.samples + sample} * surface.samplePitchBytes +
                  static_cast<size_t>(tile.top) * surface.rowPitchBytes + tile.left * kBytes),
          pitch_(surface.rowPitchBytes),
          planes_(planes) {}

    // Bits outside `mask` are dropped from a texel's first word.
    void load(uint32_t mask) {
        for (int32_t y = area_.top & ~1; y < area_.bottom; y += 2) {
            const std::byte* upper = rowToLoad(y);
            const std::byte* lower = rowToLoad(y + 1);

            for (uint32_t x = area_.left & ~(kLanes - 1); x < endColumn(); x += kLanes) {
                Texels uppers = loadRow<kBytes>(upper + x * kBytes);
                Texels lowers = loadRow<kBytes>(lower + x * kBytes);
                uppers.part[0] &= mask;
                lowers.part[0] &= mask;

                unrolled<kWordsIn<kBytes>>([&]<uint32_t kWord>() BATON_SIMD_LAMBDA {
                    storeQuads(quadsAt(kWord, x, y),
                               quadsOfRows<0>(uppers.part[kWord], lowers.part[kWord], EveryLane{}));
                    storeQuads(quadsAt(kWord, x + kLanes / 2, y),
                               quadsOfRows<1>(uppers.part[kWord], lowers.part[kWord], EveryLane{}));
                });
            }
        }
    }

    void store() {
        for (int32_t y = area_.top & ~1; y < area_.bottom; y += 2) {
            std::byte* upper = rowOrBuffer(y);
            std::byte* lower = rowOrBuffer(y + 1);

            for (uint32_t x = area_.left & ~(kLanes - 1); x < endColumn(); x += kLanes) {
                Texels uppers{};
                Texels lowers{};

                unrolled<kWordsIn<kBytes>>([&]<uint32_t kWord>() BATON_SIMD_LAMBDA {
                    const Words low = loadQuads(quadsAt(kWord, x, y));
                    const Words high = loadQuads(quadsAt(kWord, x + kLanes / 2, y));
                    uppers.part[kWord] = rowOfQuads<0>(low, high, EveryLane{});
                    lowers.part[kWord] = rowOfQuads<1>(low, high, EveryLane{});
                });
                storeRow<kBytes>(upper + x * kBytes, uppers);
                storeRow<kBytes>(lower + x * kBytes, lowers);
            }
            finishRow(y);
            finishRow(y + 1);
        }
    }

private:
    [[gnu::always_inline]] auto quadsAt(uint32_t word, uint32_t x, uint32_t y) const {
        uint32_t* first = planes_ + word * kPlaneWords + placeOfQuad(x / 2, y / 2);
        return [first](uint32_t quad) BATON_SIMD_LAMBDA { return first + placeOfQuad(quad, 0); };
    }

    uint32_t endColumn() const { return area_.right; }
    bool hasRow(int32_t y) const { return y >= area_.top && y < area_.bottom; }
    bool hasWholeVectors() const { return (area_.left | area_.right) % kLanes == 0; }
    size_t startBytes() const { return area_.left * kBytes; }
    size_t rowBytes() const { return (area_.right - area_.left) * kBytes; }

    std::byte* rowOrBuffer(int32_t y) {
        return hasRow(y) && hasWholeVectors() ? corner_ + y * pitch_ : buffers_[y % 2];
    }

    const std::byte* rowToLoad(int32_t y) {
        if (hasRow(y) && !hasWholeVectors()) {
            std::memcpy(buffers_[y % 2] + startBytes(), corner_ + y * pitch_ + startBytes(),
                        rowBytes());
        }
        return rowOrBuffer(y);
    }

    void finishRow(int32_t y) {
        if (hasRow(y) && !hasWholeVectors()) {
            std::memcpy(corner_ + y * pitch_ + startBytes(), buffers_[y % 2] + startBytes(),
                        rowBytes());
        }
    }

    const Rect area_;
    std::byte* const corner_;
    const size_t pitch_;
    uint32_t* const planes_;
    alignas(Words) std::byte buffers_[2][kTileExtent * kBytes];
};

// Calls `action` with the RowPairs of each sample of `surface`.
template <class Action>
BATON_SIMD_INLINE void forEachSample(const Tile& tile, const Surface& surface, uint32_t* planes,
                                     const Action& action) {
    for (uint32_t sample = 0; sample < surface.samples; ++sample) {
        withTexelBytes(surface.format->blockBytes, [&]<uint32_t kBytes>() {
            if constexpr (std::has_single_bit(kBytes)) {
                RowPairs<kBytes> rows(tile, surface, sample,
                                      planes + sample * kWordsIn<kBytes> * kPlaneWords);
                action(rows);
            }
        });
    }
}

// Depths compare as integers, so they are loaded without padding, and without the sign of -0.
inline uint32_t loadedBitsOf(VkFormat format) {
    if (format == VK_FORMAT_X8_D24_UNORM_PACK32) {
        return 0xffffff;
    }
    return format == VK_FORMAT_D32_SFLOAT ? 0x7fffffff : ~0U;
}

[[gnu::noinline]] inline void loadPlanes(const Tile& tile, const Surface& surface,
                                         uint32_t* planes) {
    forEachSample(tile, surface, planes,
                  [&](auto& rows) { rows.load(loadedBitsOf(surface.format->format)); });
}

[[gnu::noinline]] inline void storePlanes(const Tile& tile, const Surface& surface,
                                          uint32_t* planes) {
    forEachSample(tile, surface, planes, [](auto& rows) { rows.store(); });
}

// The words of the rows of blocks that the render area touches.
struct WordRange {
    explicit WordRange(const Tile& tile)
        : start(placeOfBlock(0, tile.area.top / 4)),
          end(placeOfBlock(0, (tile.area.bottom + 3) / 4)) {}

    uint32_t start;
    uint32_t end;
};

// Calls `fill(plane, words)` for each plane of an attachment, with that plane's word of `value`.
template <class Fill>
BATON_SIMD_INLINE void forEachPlane(const Tile& tile, uint32_t attachment, const StoredTexel& value,
                                    const Fill& fill) {
    const uint32_t texelWords = tile.pass.attachment(attachment).surface.texelWords();

    for (uint32_t index = 0; index < tile.pass.samples * texelWords; ++index) {
        fill(tile.planeOf(attachment, 0) + index * kPlaneWords, splat(value[index % texelWords]));
    }
}

inline void fillPlanes(const Tile& tile, uint32_t attachment, const StoredTexel& value) {
    const WordRange range(tile);

    forEachPlane(tile, attachment, value, [range](uint32_t* plane, Words words) {
#pragma GCC unroll 4
        for (uint32_t place = range.start; place < range.end; place += kLanes) {
            storeVector(plane + place, words);
        }
    });
}

inline void fillRect(const Tile& tile, uint32_t attachment, const StoredTexel& value,
                     const Rect& rect) {
    const BlockMasks masks(rect);

    forEachPlane(tile, attachment, value, [&](uint32_t* plane, Words words) {
        for (uint32_t row = masks.firstRow; row < masks.endRow; ++row) {
            for (uint32_t column = masks.firstColumn; column < masks.endColumn; ++column) {
                const LaneMask lanes = masks.ofColumn(column) & masks.ofRow(row);

                for (uint32_t part = 0; part < kParts; ++part) {
                    BlockAccess{placeOfBlock(column, row) + part * kLanes}.store(
                        plane, words, partOf(lanes, part));
                }
            }
        }
    });
}

using Samples = Texels[kMaxSamples];

[[gnu::noinline]] inline Texels averageValues(const format::FormatInfo& format,
                                              const Samples& samples) {
    Samples values;

    for (size_t sample = 0; sample < kMaxSamples; ++sample) {
        values[sample] = decodeAny(format, samples[sample]);
    }

    Texels average = averageFloats(values);
    makeNonlinear(format, average);
    return encodeAny(format, average);
}

// Most pixels lie within one triangle, and need no conversion.
BATON_SIMD_INLINE Texels average(const format::FormatInfo& format, const Samples& samples) {
    Words differences{};
    for (const Texels& sample : samples) {
        for (uint32_t index = 0; index < 4; ++index) {
            differences |= sample.part[index] ^ samples[0].part[index];
        }
    }

    const LaneMask alike = lanesEqual(differences, 0);
    return alike == kAllLanes ? samples[0]
                              : selectTexels(alike, samples[0], averageValues(format, samples));
}

// Depth and stencil values compare as integers.
BATON_SIMD_INLINE Texels extreme(const Samples& samples, bool isLeast) {
    Words value = samples[0].part[0];

    for (const Texels& sample : samples) {
        value = isLeast ? lesser(value, sample.part[0]) : greater(value, sample.part[0]);
    }
    return {{value}};
}

template <uint32_t kWords>
void resolvePlanes(const Tile& tile, const Attachment& attachment, const uint32_t* planes,
                   uint32_t* resolved) {
    const WordRange range(tile);

    for (uint32_t place = range.start; place < range.end; place += kLanes) {
        Samples samples{};
        unrolled<kMaxSamples * kWords>([&]<uint32_t kPlane>() BATON_SIMD_LAMBDA {
            samples[kPlane / kWords].part[kPlane % kWords] =
                loadVector(planes + kPlane * kPlaneWords + place);
        });

        Texels result = attachment.resolveMode == VK_RESOLVE_MODE_AVERAGE_BIT
                            ? average(*attachment.surface.format, samples)
                            : extreme(samples, attachment.resolveMode == VK_RESOLVE_MODE_MIN_BIT);

        unrolled<kWords>([&]<uint32_t kWord>() BATON_SIMD_LAMBDA {
            storeVector(resolved + kWord * kPlaneWords + place, result.part[kWord]);
        });
    }
}

inline void resolveBytes(const Tile& tile, const uint32_t* planes, uint32_t* resolved) {
    const WordRange range(tile);

    for (uint32_t place = range.start; place < range.end; place += kLanes) {
        const auto sample = [&](size_t index) BATON_SIMD_LAMBDA {
            return loadVector(planes + index * kPlaneWords + place);
        };
        storeVector(resolved + place, averageBytes({{sample(0), sample(1), sample(2), sample(3)}}));
    }
}

inline bool averagesBytes(const Attachment& attachment) {
    const format::FormatInfo& format = *attachment.surface.format;

    return attachment.resolveMode == VK_RESOLVE_MODE_AVERAGE_BIT &&
           format.numeric == format::Numeric::Unorm && format.components[0].bits == 8;
}

inline void resolve(const Tile& tile, uint32_t index) {
    const Attachment& attachment = tile.pass.attachment(index);
    uint32_t* planes = tile.planeOf(index, 0);
    uint32_t* resolved = tile.plane(tile.pass.planeCount);

    if (attachment.resolveMode == VK_RESOLVE_MODE_SAMPLE_ZERO_BIT) {
        resolved = planes;
    } else if (averagesBytes(attachment)) {
        resolveBytes(tile, planes, resolved);
    } else if (attachment.surface.texelWords() == 1) {
        resolvePlanes<1>(tile, attachment, planes, resolved);
    } else if (attachment.surface.texelWords() == 2) {
        resolvePlanes<2>(tile, attachment, planes, resolved);
    } else {
        resolvePlanes<4>(tile, attachment, planes, resolved);
    }
    storePlanes(tile, attachment.resolveSurface, resolved);
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
