// Writes a fragment stage's colours into a tile.
#pragma once

#include "format/simd/conversion.hpp"
#include "raster/simd/byte_output.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// For one format, whose row of the table is folded into the code.
template <VkFormat kFormat>
struct KnownFormat {
    static constexpr format::FormatInfo kInfo = formatConstant(kFormat);

    [[gnu::always_inline]] const format::FormatInfo& info() const { return kInfo; }
    [[gnu::always_inline]] Texels toValues(const Texels& stored) const {
        return decode(kInfo, stored);
    }
    [[gnu::always_inline]] Texels toStored(const Texels& values) const {
        return encode(kInfo, values);
    }
};

struct AnyFormat {
    const format::FormatInfo& info() const { return *format; }
    Texels toValues(const Texels& stored) const { return decodeAny(*format, stored); }
    Texels toStored(const Texels& values) const { return encodeAny(*format, values); }

    const format::FormatInfo* format;
};

template <class Format>
class ColorWriter {
public:
    [[gnu::always_inline]] ColorWriter(const Tile& tile, const Plan& plan, const ColorPlan& color,
                                       Format format)
        : plan_(plan),
          color_(color),
          format_(format),
          planes_(tile.planeOf(color.attachment, 0)),
          equation_(plan.state->blendEquations[color.attachment]) {}

    [[gnu::always_inline]] void write(const QuadBatch& batch) const {
        batch.forEachVector([&](const LaneWords* record, uint32_t part, size_t vector)
                                BATON_SIMD_LAMBDA { writePart(batch, record, part, vector); });
    }

private:
    [[gnu::always_inline]] uint32_t texelWords() const {
        return (format_.info().blockBytes + 3) / 4;
    }

    [[gnu::always_inline]] bool isFixedPoint() const {
        const format::Numeric numeric = format_.info().numeric;
        return numeric != format::Numeric::Sfloat && numeric != format::Numeric::Ufloat;
    }

    [[gnu::always_inline]] Floats inRange(Floats values) const {
        if (!isFixedPoint()) {
            return values;
        }
        return clamp(values, format_.info().numeric == format::Numeric::Snorm ? -1.0F : 0.0F, 1.0F);
    }

    [[gnu::always_inline]] Colors inRange(const Texels& values) const {
        return {{inRange(as<Floats>(values.part[0])), inRange(as<Floats>(values.part[1])),
                 inRange(as<Floats>(values.part[2])), inRange(as<Floats>(values.part[3]))}};
    }

    [[gnu::always_inline]] Texels loadSource(const LaneWords* record,
                                             const std::array<Row, 4>& rows, uint32_t part) const {
        Texels source{{loadOutput(record, rows[0], part), loadOutput(record, rows[1], part),
                       loadOutput(record, rows[2], part), loadOutput(record, rows[3], part)}};

        if (plan_.state->alphaToOne && !format_.info().isInteger()) {
            source.part[3] = as<Words>(splat(1.0F));
        }
        return source;
    }

    [[gnu::always_inline]] Texels blend(const Texels& source, const Texels& stored,
                                        const LaneWords* record, uint32_t part) const {
        Texels values = format_.toValues(stored);
        Colors destination{{as<Floats>(values.part[0]), as<Floats>(values.part[1]),
                            as<Floats>(values.part[2]), as<Floats>(values.part[3])}};
        BlendInputs inputs{inRange(source), inRange(loadSource(record, color_.secondRows, part)),
                           destination};

        for (size_t index = 0; index < 4; ++index) {
            inputs.constant[index] = inRange(splat(plan_.state->blendConstants[index]))[0];
        }

        Colors result = blendInGeneral(equation_, inputs);
        return {{as<Words>(result.part[0]), as<Words>(result.part[1]), as<Words>(result.part[2]),
                 as<Words>(result.part[3])}};
    }

    [[gnu::always_inline]] Texels toStored(Texels values) const {
        makeNonlinear(format_.info(), values);
        return format_.toStored(values);
    }

    template <class Action>
    [[gnu::always_inline]] void forEachWord(const Action& action) const {
        unrolled<4>([&]<uint32_t kWord>() BATON_SIMD_LAMBDA {
            if (kWord < texelWords()) {
                action(kWord);
            }
        });
    }

    [[gnu::always_inline]] Texels merge(const Texels& source, const QuadAccess& access,
                                        const uint32_t* planes, const LaneWords* record,
                                        uint32_t part) const {
        Texels old{};
        forEachWord([&](uint32_t word) BATON_SIMD_LAMBDA {
            old.part[word] = access.load(planes + word * kPlaneWords);
        });

        Texels merged = toStored(color_.blends ? blend(source, old, record, part) : source);
        forEachWord([&](uint32_t word) BATON_SIMD_LAMBDA {
            Words& bits = merged.part[word];
            if (color_.hasLogicOp) {
                bits = applyLogicOp(plan_.state->logicOp, bits, old.part[word]);
            }
            bits = (bits & ~color_.keptBits[word]) | (old.part[word] & color_.keptBits[word]);
        });
        return merged;
    }

    [[gnu::always_inline]] void writePart(const QuadBatch& batch, const LaneWords* record,
                                          uint32_t part, size_t vector) const {
        const QuadAccess access(batch, vector, batch.isInRuns);
        Texels source = loadSource(record, color_.rows, part);
        Texels stored = color_.readsDestination() ? Texels{} : toStored(source);

        for (size_t sample = 0; sample < plan_.samples; ++sample) {
            uint32_t* planes = planes_ + sample * texelWords() * kPlaneWords;
            const LaneMask lanes = partOf(batch.live[sample][vector / kParts], part);
            if (lanes == 0) {
                continue;
            }

            if (color_.readsDestination()) {
                stored = merge(source, access, planes, record, part);
            }
            forEachWord([&](uint32_t word) BATON_SIMD_LAMBDA {
                access.store(planes + word * kPlaneWords, stored.part[word], lanes);
            });
        }
    }

    const Plan& plan_;
    const ColorPlan color_;
    const Format format_;
    uint32_t* const planes_;
    const BlendEquation& equation_;
};

template <class Format>
[[gnu::noinline]] void writeColorAs(const ColorPlan& color, const QuadBatch& batch,
                                    Format format = {}) {
    ColorWriter<Format>(*batch.tile, *batch.plan, color, format).write(batch);
}

// The format of deferred shading is worth code of its own too.
inline void writeColor(const ColorPlan& color, const QuadBatch& batch) {
    if (color.writesBytes && color.blends) {
        writeAnyBytes<true>(color, batch);
    } else if (color.writesBytes) {
        writeAnyBytes<false>(color, batch);
    } else if (color.format->format == VK_FORMAT_R16G16B16A16_SFLOAT) {
        writeColorAs<KnownFormat<VK_FORMAT_R16G16B16A16_SFLOAT>>(color, batch);
    } else {
        writeColorAs(color, batch, AnyFormat{color.format});
    }
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
