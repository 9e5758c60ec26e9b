#include "check/shader/texels.hpp"

#include <bit>
#include <cmath>
#include <cstring>

#include "check/shader/lane_masks.hpp"
#include "format/format_info.hpp"

namespace baton::check {
namespace {

using format::ImageDescriptor;
using format::SamplerDescriptor;
using Point = std::array<float, 3>;

// A tie goes to the larger level.
constexpr float kLevelTie = 1e-3F;

float floatAt(const LaneWords* words, uint32_t word, unsigned lane) {
    return std::bit_cast<float>(words[word].lane[lane]);
}

bool isCube(const ImageDescriptor& view) {
    return view.type == VK_IMAGE_VIEW_TYPE_CUBE || view.type == VK_IMAGE_VIEW_TYPE_CUBE_ARRAY;
}

bool isArrayed(const ImageDescriptor& view) {
    return view.type >= VK_IMAGE_VIEW_TYPE_1D_ARRAY;
}

uint32_t axisCountOf(const ImageDescriptor& view) {
    if (view.type == VK_IMAGE_VIEW_TYPE_3D || isCube(view)) {
        return 3;
    }
    return view.type == VK_IMAGE_VIEW_TYPE_1D || view.type == VK_IMAGE_VIEW_TYPE_1D_ARRAY ? 1 : 2;
}

// NaN gives zero.
uint32_t nearestBelow(float value, uint32_t count) {
    return value > 0 ? static_cast<uint32_t>(std::min(value + 0.5F, static_cast<float>(count - 1)))
                     : 0;
}

void noteTexel(TexelLanes& texels, unsigned lane, const ImageDescriptor& view, uint32_t levelIndex,
               uint32_t x, uint32_t y, uint32_t slice) {
    const format::LevelDescriptor& level = view.levels[levelIndex];
    if (view.info->blockWidth != 1) {
        x /= view.info->blockWidth;
        y /= view.info->blockHeight;
    }

    texels.lanes |= 1U << lane;
    texels.level[lane] = levelIndex;
    texels.slice[lane] = slice;
    texels.offset.lane[lane] = level.offsetBytes + slice * level.slicePitchBytes +
                               y * level.rowPitchBytes + x * view.info->blockBytes;
}

// One lane's sample.
class Sample {
public:
    Sample(const ImageDescriptor& view, const SamplerDescriptor& sampler, const LaneWords* words,
           unsigned lane)
        : view_(view),
          sampler_(sampler),
          words_(words),
          lane_(lane),
          axes_(axisCountOf(view)),
          flags_(words[format::kSampleFlags].lane[lane]),
          point_(pointAt(format::kSampleCoordinate, lane)) {
        if (isCube(view)) {
            chooseFace();
        }
    }

    uint32_t level() const {
        if (view_.levelCount == 1 || (flags_ & format::kSampleGathers) != 0) {
            return 0;
        }
        float lod = levelOfDetail() + sampler_.lodBias;
        if ((flags_ & format::kSampleHasMinLod) != 0) {
            lod = std::max(lod, floatAt(words_, format::kSampleMinLod, lane_));
        }
        return nearestBelow(std::min(std::max(lod, sampler_.minLod), sampler_.maxLod) - kLevelTie,
                            view_.levelCount);
    }

    uint32_t layer() const {
        const uint32_t faces = isCube(view_) ? 6 : 1;
        const uint32_t count = view_.levels[0].slices / faces;
        const float layer =
            isArrayed(view_) ? std::nearbyint(floatAt(words_, format::kSampleLayer, lane_)) : 0;
        return nearestBelow(layer, count) * faces + face_;
    }

    // False if it falls on the border.
    bool position(uint32_t axis, uint32_t size, uint32_t& found) const {
        constexpr float kLargest = 1 << 24;
        const float scaled =
            sampler_.isUnnormalized ? point_[axis] : point_[axis] * static_cast<float>(size);
        if (!(std::abs(scaled) < kLargest)) {
            return false;
        }

        auto at = static_cast<int64_t>(scaled);
        at -= static_cast<float>(at) > scaled ? 1 : 0;
        if ((flags_ & format::kSampleHasOffset) != 0) {
            at += static_cast<int32_t>(words_[format::kSampleOffset + axis].lane[lane_]);
        }
        if (at < 0 || at >= size) {
            at = wrap(at, size,
                      isCube(view_) ? VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE
                                    : sampler_.addressModes[axis]);
        }
        found = static_cast<uint32_t>(at);
        return at >= 0 && at < size;
    }

private:
    static int64_t wrap(int64_t at, int64_t size, VkSamplerAddressMode mode) {
        const auto mirror = [](int64_t value) { return value >= 0 ? value : -1 - value; };
        switch (mode) {
            case VK_SAMPLER_ADDRESS_MODE_REPEAT:
                return (at % size + size) % size;
            case VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT:
                return size - 1 - mirror(mirror(at) % (2 * size) - size);
            case VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE:
                return std::clamp<int64_t>(at, 0, size - 1);
            case VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE:
                return std::min(mirror(at), size - 1);
            default:
                return at;
        }
    }

    Point pointAt(uint32_t word, unsigned lane) const {
        Point point{};
        for (uint32_t axis = 0; axis < axes_; ++axis) {
            point[axis] = floatAt(words_, word + axis, lane);
        }
        return point;
    }

    void chooseFace() {
        const auto [x, y, z] = point_;
        const float largest = std::max({std::abs(x), std::abs(y), std::abs(z)});
        majorAxis_ = std::abs(z) == largest ? 2 : std::abs(y) == largest ? 1 : 0;
        face_ = 2 * majorAxis_ + (point_[majorAxis_] < 0 ? 1 : 0);
        direction_ = point_;

        const float across[] = {-z, z, x, x, x, -x};
        const float down[] = {-y, -y, z, -z, -y, -y};
        point_ = {0.5F * across[face_] / largest + 0.5F, 0.5F * down[face_] / largest + 0.5F, 0};
    }

    // The square of a gradient's length, in texels.
    float lengthSquared(const Point& gradient) const {
        const format::LevelDescriptor& first = view_.levels[0];
        const uint32_t sizes[] = {first.width, first.height,
                                  isCube(view_) ? first.width : first.slices};
        float sum = 0;
        for (uint32_t axis = 0; axis < axes_; ++axis) {
            float step = gradient[axis];
            if (isCube(view_)) {
                const float major = direction_[majorAxis_];
                step = 0.5F * (step - direction_[axis] * gradient[majorAxis_] / major) / major;
            }
            step *= static_cast<float>(sizes[axis]);
            sum += step * step;
        }
        return sum;
    }

    Point acrossQuad(unsigned step) const {
        const unsigned corner = lane_ & ~3U;
        const Point from = pointAt(format::kSampleCoordinate, corner);
        const Point to = pointAt(format::kSampleCoordinate, corner + step);
        return {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
    }

    float levelOfDetail() const {
        const auto ofGradients = [this](const Point& inX, const Point& inY) {
            return 0.5F * std::log2(std::max(lengthSquared(inX), lengthSquared(inY)));
        };
        if ((flags_ & format::kSampleHasGradients) != 0) {
            return ofGradients(pointAt(format::kSampleGradientX, lane_),
                               pointAt(format::kSampleGradientY, lane_));
        }
        const float given = floatAt(words_, format::kSampleLod, lane_);
        const bool isBias = (flags_ & format::kSampleHasQuadGradients) != 0;
        return isBias ? given + ofGradients(acrossQuad(1), acrossQuad(2)) : given;
    }

    const ImageDescriptor& view_;
    const SamplerDescriptor& sampler_;
    const LaneWords* words_;
    const unsigned lane_;
    const uint32_t axes_;
    const uint32_t flags_;
    Point point_;
    Point direction_{};
    uint32_t majorAxis_ = 0;
    uint32_t face_ = 0;
};

void findSampledTexel(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                      const LaneWords* words, unsigned lane, bool needsPosition,
                      TexelLanes& texels) {
    const bool isVolume = view.type == VK_IMAGE_VIEW_TYPE_3D;
    const Sample sample(view, sampler, words, lane);
    const uint32_t level = sample.level();
    const format::LevelDescriptor& size = view.levels[level];

    uint32_t x = 0;
    uint32_t y = 0;
    uint32_t slice = isVolume ? 0 : sample.layer();
    if (!needsPosition || (sample.position(0, size.width, x) &&
                           (axisCountOf(view) == 1 || sample.position(1, size.height, y)) &&
                           (!isVolume || sample.position(2, size.slices, slice)))) {
        noteTexel(texels, lane, view, level, x, y, slice);
    }
}

using QuadIntegers [[gnu::vector_size(16)]] = int32_t;

// Four lanes' texels along one axis, for the two common address modes.
QuadIntegers quadPositions(const LaneWords& coordinates, unsigned first,
                           const SamplerDescriptor& sampler, uint32_t axis, uint32_t size) {
    constexpr QuadFloats kZero{};
    QuadFloats at;
    std::memcpy(&at, &coordinates.lane[first], sizeof(at));

    if (sampler.addressModes[axis] == VK_SAMPLER_ADDRESS_MODE_REPEAT) {
        constexpr QuadFloats kLargest = kZero + 0x1p24F;
        at = at > -kLargest && at < kLargest ? at : kZero;
        at -= __builtin_convertvector(__builtin_convertvector(at, QuadIntegers), QuadFloats);
        at = at < kZero ? at + 1 : at;
    }

    const QuadFloats last = kZero + static_cast<float>(size - 1);
    at *= sampler.isUnnormalized ? 1.0F : static_cast<float>(size);
    at = at > kZero ? at : kZero;
    return __builtin_convertvector(at < last ? at : last, QuadIntegers);
}

// Most samples are of a plain 2D image, in one level for each quad.
bool isPlain(const ImageDescriptor& view, const SamplerDescriptor& sampler, uint32_t flags) {
    const auto isCommon = [](VkSamplerAddressMode mode) {
        return mode == VK_SAMPLER_ADDRESS_MODE_REPEAT ||
               mode == VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
    };
    const uint32_t levelFlags = flags & (format::kSampleHasQuadGradients |
                                         format::kSampleHasMinLod | format::kSampleGathers);
    return view.type == VK_IMAGE_VIEW_TYPE_2D && view.info->encoding != format::Encoding::Astc &&
           (flags & format::kSampleHasOffset) == 0 &&
           (view.levelCount == 1 || levelFlags == format::kSampleHasQuadGradients) &&
           isCommon(sampler.addressModes[0]) && isCommon(sampler.addressModes[1]);
}

// One lane of each quad.
QuadFloats acrossQuads(const LaneWords* words, uint32_t word, unsigned corner) {
    return QuadFloats{floatAt(words, word, corner), floatAt(words, word, 4 + corner),
                      floatAt(words, word, 8 + corner), floatAt(words, word, 12 + corner)};
}

// Sample::level for each quad, with a logarithm that is good to a hundredth.
QuadIntegers quadLevels(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                        const LaneWords* words) {
    const auto lengthSquared = [&](unsigned neighbour) {
        const auto along = [&](uint32_t word, uint32_t size) {
            const QuadFloats change =
                acrossQuads(words, word, neighbour) - acrossQuads(words, word, 0);
            const QuadFloats texels = change * static_cast<float>(size);
            return texels * texels;
        };
        return along(format::kSampleCoordinate, view.levels[0].width) +
               along(format::kSampleCoordinate + 1, view.levels[0].height);
    };
    const auto atLeast = [](QuadFloats values, QuadFloats low) {
        return values > low ? values : low;
    };
    const auto clamp = [&](QuadFloats values, float low, float high) {
        return -atLeast(-atLeast(values, QuadFloats{} + low), QuadFloats{} - high);
    };

    const QuadWords bits = std::bit_cast<QuadWords>(atLeast(lengthSquared(1), lengthSquared(2)));
    const QuadFloats fraction = std::bit_cast<QuadFloats>((bits & 0x7fffff) | 0x3f800000) - 1;
    const QuadFloats logarithm =
        __builtin_convertvector(std::bit_cast<QuadIntegers>(bits), QuadFloats) * 0x1p-23F - 127 +
        0.345F * fraction * (1 - fraction);

    const QuadFloats detail =
        clamp(0.5F * logarithm + acrossQuads(words, format::kSampleLod, 0) + sampler.lodBias,
              sampler.minLod, sampler.maxLod);
    return __builtin_convertvector(
        clamp(detail + (0.5F - kLevelTie), 0, static_cast<float>(view.levelCount - 1)),
        QuadIntegers);
}

void findPlainTexels(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                     const LaneWords* words, LaneMask active, bool needsPosition,
                     TexelLanes& texels) {
    const int blockShift = std::countr_zero(view.info->blockWidth);
    const uint32_t blockBytes = view.info->blockBytes;
    const QuadIntegers levels =
        view.levelCount == 1 ? QuadIntegers{} : quadLevels(view, sampler, words);
    texels.lanes = active;
    texels.slice = {};

    for (unsigned first = 0; first < kMaxLanes; first += 4) {
        const int32_t index = levels[first / 4];
        std::fill_n(&texels.level[first], 4, index);
        if (!needsPosition) {
            continue;
        }

        const format::LevelDescriptor& level = view.levels[index];
        const auto x = std::bit_cast<QuadWords>(
            quadPositions(words[format::kSampleCoordinate], first, sampler, 0, level.width));
        const auto y = std::bit_cast<QuadWords>(
            quadPositions(words[format::kSampleCoordinate + 1], first, sampler, 1, level.height));

        const QuadWords offsets = level.offsetBytes + (y >> blockShift) * level.rowPitchBytes +
                                  (x >> blockShift) * blockBytes;
        std::memcpy(&texels.offset.lane[first], &offsets, sizeof(offsets));
    }
}

}  // namespace

void findTexels(const ImageDescriptor& view, const shader::ProbeSite& site, const LaneWords* words,
                LaneMask active, TexelLanes& texels) {
    static constexpr LaneWords kZeros{};
    const auto operand = [&](shader::ProbeFlag flag, uint32_t word) {
        return site.has(flag) ? words[word].lane : kZeros.lane;
    };
    const uint32_t* y = operand(shader::kProbeHasY, format::kTexelY);
    const uint32_t* z = operand(shader::kProbeHasZ, format::kTexelZ);
    const uint32_t* sample = operand(shader::kProbeHasSample, format::kTexelSample);
    const uint32_t* level = operand(shader::kProbeHasLevel, format::kTexelLevel);

    // An input attachment always has a layer, which a view without any ignores.
    z = view.type == VK_IMAGE_VIEW_TYPE_2D ? kZeros.lane : z;

    texels.lanes = 0;
    for (; active != 0; active &= active - 1) {
        const unsigned lane = std::countr_zero(active);
        if (level[lane] >= view.levelCount) {
            continue;
        }
        const format::LevelDescriptor& size = view.levels[level[lane]];
        const uint32_t x = words[format::kTexelX].lane[lane];
        if (x < size.width && y[lane] < size.height && z[lane] < size.slices &&
            sample[lane] < view.samples) {
            noteTexel(texels, lane, view, level[lane], x, y[lane],
                      z[lane] * view.samples + sample[lane]);
        }
    }
}

void findSampledTexels(const ImageDescriptor& view, const SamplerDescriptor& sampler,
                       const LaneWords* words, LaneMask active, bool needsPosition,
                       TexelLanes& texels) {
    if (isPlain(view, sampler,
                words[format::kSampleFlags].lane[std::countr_zero(active) % kMaxLanes])) {
        return findPlainTexels(view, sampler, words, active, needsPosition, texels);
    }
    texels.lanes = 0;
    for (; active != 0; active &= active - 1) {
        findSampledTexel(view, sampler, words, std::countr_zero(active), needsPosition, texels);
    }
}

Range bytesOfSlice(const ImageDescriptor& view, uint32_t level, uint32_t slice) {
    const format::LevelDescriptor& size = view.levels[level];
    const uint64_t start = reinterpret_cast<uintptr_t>(view.memory) + size.offsetBytes +
                           uint64_t{slice} * size.slicePitchBytes;
    return {start, start + size.slicePitchBytes};
}

}  // namespace baton::check
