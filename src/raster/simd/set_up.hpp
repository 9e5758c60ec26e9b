// A vector of primitives on their way from corners to bins.
#pragma once

#include "raster/geometry/shapes.hpp"
#include "raster/simd/quads.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// One corner of each primitive.
struct Corners {
    template <class AddressOf>
    [[gnu::always_inline]] static Corners load(const AddressOf& addressOf) {
        Texels words = loadStructures(addressOf);
        return {as<Ints>(words.part[0]), as<Ints>(words.part[1]), as<Floats>(words.part[2]),
                words.part[3]};
    }

    Ints x;
    Ints y;
    Floats depth;
    Words inverseWOrCodes;
};

// Each lane's Identity, with its viewport and layer as in Primitive::flags.
struct Identities {
    Words ids;
    Words flags;
};

// The pixels along one axis that have a sample between the corners.
struct PixelSpan {
    template <class... Rest>
    [[gnu::always_inline]] static PixelSpan of(uint32_t samples, Ints first, Rest... rest) {
        const PixelRounding rounding = pixelRounding(samples);
        Ints least = first;
        Ints most = first;

        ((least = lesser(least, rest), most = greater(most, rest)), ...);
        return {(least + rounding.low) >> kSubpixelBits, (most + rounding.high) >> kSubpixelBits};
    }

    [[gnu::always_inline]] PixelSpan within(int32_t low, int32_t high) const {
        return {greater(start, splat(low)), lesser(end, splat(high))};
    }

    Ints start;
    Ints end;
};

struct PixelBounds {
    [[gnu::always_inline]] PixelBounds(const PixelSpan& wholeColumns, const PixelSpan& wholeRows,
                                       const Rect& scissor)
        : columns(wholeColumns.within(scissor.left, scissor.right)),
          rows(wholeRows.within(scissor.top, scissor.bottom)),
          cut((columns.start ^ wholeColumns.start) | (columns.end ^ wholeColumns.end) |
              (rows.start ^ wholeRows.start) | (rows.end ^ wholeRows.end)) {}

    [[gnu::always_inline]] LaneMask lanesWithPixels() const {
        return lanesLess(columns.start, columns.end) & lanesLess(rows.start, rows.end);
    }

    PixelSpan columns;
    PixelSpan rows;
    // Zero unless the scissor took pixels away.
    Ints cut;
};

// It has a setter for each group of four words of a Primitive, and needs no initialisation.
class PrimitiveVector {
public:
    [[gnu::always_inline]] void setX(Ints first, Ints second, Ints third, Ints fourth) {
        setGroup(offsetof(Primitive, x), first, second, third, fourth);
    }

    [[gnu::always_inline]] void setY(Ints first, Ints second, Ints third, Ints fourth) {
        setGroup(offsetof(Primitive, y), first, second, third, fourth);
    }

    [[gnu::always_inline]] void setDepth(Floats depth, Floats perX, Floats perY, Words flags,
                                         const PixelBounds& bounds) {
        setGroup(offsetof(Primitive, depth), depth, perX, perY,
                 bounds.cut != 0 ? flags | Primitive::kIsCut : flags);
    }

    [[gnu::always_inline]] void setPlace(const Corners& origin, const PixelBounds& bounds,
                                         Words flags, const Binner& binner) {
        const auto left = as<Words>(bounds.columns.start);
        const auto top = as<Words>(bounds.rows.start);
        const auto right = as<Words>(bounds.columns.end);
        const auto bottom = as<Words>(bounds.rows.end);

        setGroup(offsetof(Primitive, originX), toFloats(origin.x) * (1.0F / kSubpixels),
                 toFloats(origin.y) * (1.0F / kSubpixels), joinHalves(left, top),
                 joinHalves(right, bottom));

        storeVector(pixelCounts_, (right - left) * (bottom - top));
        storeVector(tiles_, binner.tileOf(left, top, flags >> Primitive::kLayerShift));
        inOneTile_ = lanesBelow((left ^ (right - 1)) | (top ^ (bottom - 1)), kTileExtent);
    }

    // These two are only for a primitive that is shaded.
    [[gnu::always_inline]] void setWeightSlopes(Floats secondPerX, Floats secondPerY,
                                                Floats thirdPerX, Floats thirdPerY) {
        setGroup(offsetof(Primitive, weightSlopes), secondPerX, secondPerY, thirdPerX, thirdPerY);
    }

    [[gnu::always_inline]] void setInverseWs(const Corners& first, const Corners& second,
                                             const Corners& third, Words ids) {
        setGroup(offsetof(Primitive, inverseW), first.inverseWOrCodes, second.inverseWOrCodes,
                 third.inverseWOrCodes, ids);
    }

    // `varyingsOf(lane, vertex)` is called only if the primitives are shaded.
    template <class VaryingsOf>
    [[gnu::always_inline]] void bin(LaneMask lanes, bool shades, Binner& binner,
                                    const VaryingsOf& varyingsOf) const {
        const size_t bytes = binner.primitiveBytes();
        std::byte* memory = binner.memory().allocate(std::popcount(lanes) * bytes);
        const LaneMask inOneTile = inOneTile_;
        uint64_t pixels = uint64_t{Binner::kPixelsForSetUp} * std::popcount(lanes);

        for (; lanes != 0; lanes &= lanes - 1, memory += bytes) {
            const size_t lane = firstLane(lanes);
            auto& primitive = *reinterpret_cast<Primitive*>(memory);

            copyGroups<0, kUnshadedPrimitiveBytes>(memory, lane);
            if (shades) {
                copyGroups<kUnshadedPrimitiveBytes, offsetof(Primitive, varyings)>(memory, lane);
                primitive.varyings[0] = varyingsOf(lane, 0);
                primitive.varyings[1] = varyingsOf(lane, 1);
                primitive.varyings[2] = varyingsOf(lane, 2);
            }

            pixels += pixelCounts_[lane];
            if ((inOneTile >> lane & 1) != 0) [[likely]] {
                binner.addTo(tiles_[lane], primitive);
            } else {
                binner.addToSeveral(
                    primitive, member<Primitive::Bounds>(offsetof(Primitive, bounds), lane),
                    member<uint32_t>(offsetof(Primitive, flags), lane) >> Primitive::kLayerShift);
            }
        }
        binner.countPixels(pixels);
    }

private:
    [[gnu::always_inline]] void setGroup(size_t offset, auto... words) {
        groups_[offset / sizeof(Quad)] = transposeQuads({{as<Words>(words)...}});
    }

    // Read here, it need not wait for the Primitive's cache line.
    template <class Member>
    [[gnu::always_inline]] Member member(size_t offset, size_t lane) const {
        const Words& quads = groups_[offset / sizeof(Quad)].part[lane % 4];
        return loadVector<Member>(reinterpret_cast<const std::byte*>(&quads) +
                                  lane / 4 * sizeof(Quad) + offset % sizeof(Quad));
    }

    template <size_t kStart, size_t kEnd>
    [[gnu::always_inline]] void copyGroups(std::byte* primitive, size_t lane) const {
        prefetchBytesAhead(primitive + kStart);

#pragma GCC unroll 4
        for (size_t offset = kStart; offset < kEnd; offset += sizeof(Quad)) {
            storeVector(primitive + offset, member<Quad>(offset, lane));
        }
    }

    Texels groups_[offsetof(Primitive, varyings) / sizeof(Quad)];
    uint32_t pixelCounts_[kLanes];
    // Each lane's first.
    uint32_t tiles_[kLanes];
    LaneMask inOneTile_;
};

// What the functions that fill a PrimitiveVector have in common.
struct SetUp {
    const Plan& plan;
    const Rect& scissor;
    const Binner& binner;
    Identities identities;
};

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
