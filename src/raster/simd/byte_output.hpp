// Writes colours to the 8-bit formats of pictures, plainly or with a common blend. Most fragments
// come this way, so it has code of its own.
#pragma once

#include "raster/simd/blending.hpp"
#include "raster/simd/interpolation.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// Shaded records, and the samples of each that are left.
struct ShadedBatch : PacketBatch {
    // Calls `write(access, record, part, coverage)` for each vector that has a sample left.
    template <class Write>
    [[gnu::always_inline]] void forEachPart(const Write& write) const {
        const Coverage* const samples = coverage;

        forEachVector([&](const Packet& packet, uint32_t part, const LaneWords* record,
                          uint32_t vector) BATON_SIMD_LAMBDA {
            if (const Coverage ofPart =
                    samples[vector / kParts] >> part * kLanes & kAllLanes * kEverySample) {
                write(QuadAccess(packet.places.data(), part), record, part, ofPart);
            }
        });
    }

    const Coverage* coverage;
};

// Each is from 0 to 255, and they are in the order of the bytes.
BATON_SIMD_INLINE Words packBytes(const Colors& values) {
    return as<Words>(nearestInts(values.part[0]) | nearestInts(values.part[1]) << 8 |
                     nearestInts(values.part[2]) << 16) |
           as<Words>(nearestInts(values.part[3])) << 24;
}

BATON_SIMD_INLINE Colors unpackBytes(Words bytes) {
    return {{toFloats(as<Ints>(bytes & 0xff)), toFloats(as<Ints>(bytes >> 8 & 0xff)),
             toFloats(as<Ints>(bytes >> 16 & 0xff)), toFloats(as<Ints>(bytes >> 24))}};
}

// The blend works on values from 0 to 255, which saves scaling the destination.
template <bool kBlends>
[[gnu::noinline]] void writeBytes(const Tile& tile, const ColorPlan& color,
                                  const ShadedBatch& batch) {
    const bool isBgr = color.format->format == VK_FORMAT_B8G8R8A8_UNORM;
    const uint32_t rows[4] = {color.rows[isBgr ? 2 : 0], color.rows[1], color.rows[isBgr ? 0 : 2],
                              color.rows[3]};
    const CommonBlend blend = color.blend;
    const uint32_t keptBits = color.keptBits[0];
    uint32_t* const firstPlane = tile.planeOf(color.attachment, 0);

    batch.forEachPart([&](const QuadAccess& access, const LaneWords* record, uint32_t part,
                          Coverage coverage) BATON_SIMD_LAMBDA {
        const Floats alpha = clamp(loadOutput<Floats>(record, rows[3], part), 0.0F, 1.0F);
        const auto scaled = [&](uint32_t index) BATON_SIMD_LAMBDA {
            return clamp(loadOutput<Floats>(record, rows[index], part), 0.0F, 1.0F) * 255.0F;
        };
        Colors source{{scaled(0), scaled(1), scaled(2), alpha * 255.0F}};
        const Words plain = kBlends ? Words{} : packBytes(source);

        for (uint32_t* plane = firstPlane; coverage != 0;
             coverage >>= kMaxLanes, plane += kPlaneWords) {
            Words bytes = plain;

            if (kBlends || keptBits != 0) {
                const Words old = access.load(plane);
                bytes =
                    kBlends
                        ? packBytes(blendCommonly(blend, 255.0F, source, unpackBytes(old), alpha))
                        : plain;
                bytes = (bytes & ~keptBits) | (old & keptBits);
            }
            access.store(plane, bytes, lanesOfSample(coverage, 0));
        }
    });
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
