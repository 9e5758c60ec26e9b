#include "image_reference/sampling.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace baton::test {
namespace {

using Triple = std::array<double, 3>;

struct WeightedValue {
    Value value;
    double weight;
};

// A pixel's footprint.
struct Ellipse {
    Triple line{};
    double longest = 0;
    double anisotropy = 1;
    double probeCount = 1;
};

// For each face of a cube, the directions of s, of t and of the face itself.
constexpr std::array<std::array<Triple, 3>, 6> kFaceAxes{{
    {{{0, 0, -1}, {0, -1, 0}, {1, 0, 0}}},
    {{{0, 0, 1}, {0, -1, 0}, {-1, 0, 0}}},
    {{{1, 0, 0}, {0, 0, 1}, {0, 1, 0}}},
    {{{1, 0, 0}, {0, 0, -1}, {0, -1, 0}}},
    {{{1, 0, 0}, {0, -1, 0}, {0, 0, 1}}},
    {{{-1, 0, 0}, {0, -1, 0}, {0, 0, -1}}},
}};

double dot(const Triple& first, const Triple& second) {
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2];
}

Triple widen(const std::array<float, 3>& values) {
    return {values[0], values[1], values[2]};
}

uint32_t nearestFace(const Triple& direction) {
    const auto* nearest = std::ranges::max_element(
        kFaceAxes, {}, [&](const auto& axes) { return dot(axes[2], direction); });
    return static_cast<uint32_t>(nearest - kFaceAxes.begin());
}

Triple projectOnFace(uint32_t face, const Triple& direction) {
    const double depth = dot(kFaceAxes[face][2], direction);
    return {dot(kFaceAxes[face][0], direction) / depth / 2 + 0.5,
            dot(kFaceAxes[face][1], direction) / depth / 2 + 0.5, 0};
}

// Outside the image only for a border.
int wrapIndex(VkSamplerAddressMode mode, int index, int size) {
    const auto mirror = [](int value) { return value >= 0 ? value : -(1 + value); };
    const auto modulo = [](int value, int divisor) {
        return (value % divisor + divisor) % divisor;
    };

    switch (mode) {
        case VK_SAMPLER_ADDRESS_MODE_REPEAT:
            return modulo(index, size);
        case VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT:
            return size - 1 - mirror(modulo(index, 2 * size) - size);
        case VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE:
            return std::clamp(index, 0, size - 1);
        case VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE:
            return std::clamp(mirror(index), 0, size - 1);
        default:
            return index;
    }
}

bool passes(VkCompareOp op, double reference, double depth) {
    const std::array outcomes{false,
                              (reference < depth),
                              reference == depth,
                              reference <= depth,
                              (reference > depth),
                              reference != depth,
                              reference >= depth,
                              true};
    return outcomes.at(op);
}

class ModelSampling {
public:
    ModelSampling(const ModelImage& image, const ModelSampler& sampler,
                  const SampleOperands& operands)
        : image_(image),
          sampler_(sampler),
          operands_(operands),
          position_(widen(operands.coordinate)) {
        const uint32_t faces = image.isCube() ? 6 : 1;
        const uint32_t lastLayer = image.layerCount / faces - 1;
        firstSlice_ = faces * static_cast<uint32_t>(
                                  std::clamp<double>(std::nearbyint(operands.layer), 0, lastLayer));
        if (image.isCube()) {
            face_ = nearestFace(position_);
            position_ = projectOnFace(face_, position_);
        }
    }

    Value run() const {
        if (operands_.gatherComponent) {
            const auto taps = footprint(position_, 0, true);
            const auto component = [&](size_t tap) {
                return image_.swizzle(taps[tap].value)[*operands_.gatherComponent];
            };
            return {component(2), component(3), component(1), component(0)};
        }

        const VkSamplerCreateInfo& info = sampler_.info;
        const double lod =
            std::clamp<double>(baseLod() + info.mipLodBias, info.minLod, info.maxLod);
        const bool isLinear = (lod <= 0 ? info.magFilter : info.minFilter) == VK_FILTER_LINEAR;
        double level = std::clamp<double>(lod, 0, image_.levelCount - 1);
        if (info.mipmapMode == VK_SAMPLER_MIPMAP_MODE_NEAREST) {
            level = std::ceil(level + 0.5) - 1;
        }

        const auto finer = static_cast<uint32_t>(level);
        const uint32_t coarser = std::min(finer + 1, image_.levelCount - 1);
        return image_.swizzle(combine({{probes(finer, isLinear), 1 - (level - finer)},
                                       {probes(coarser, isLinear), level - finer}}));
    }

    double baseLod() const {
        if (!operands_.gradients) {
            return operands_.lod;
        }
        const Ellipse shape = ellipse();
        return std::log2(shape.longest / std::min(shape.anisotropy, shape.probeCount));
    }

private:
    std::array<int, 3> sizes(uint32_t level) const {
        const VkExtent3D extent = image_.extentOf(level);
        return {static_cast<int>(extent.width), static_cast<int>(extent.height),
                static_cast<int>(extent.depth)};
    }

    Ellipse ellipse() const {
        Ellipse shape;
        double shortest = INFINITY;
        for (const auto& gradient : *operands_.gradients) {
            const Triple change = image_.isCube() ? changeOnFace(widen(gradient)) : widen(gradient);
            Triple texels{};
            for (uint32_t axis = 0; axis < image_.axisCount(); ++axis) {
                texels[axis] = change[axis] * sizes(0)[axis];
            }

            const double length = std::sqrt(dot(texels, texels));
            shortest = std::min(shortest, length);
            if (length >= shape.longest) {
                shape.longest = length;
                shape.line = change;
            }
        }

        if (sampler_.info.anisotropyEnable == VK_TRUE) {
            shape.anisotropy = std::clamp<double>(shape.longest / std::max(shortest, 1.0), 1,
                                                  sampler_.info.maxAnisotropy);
            shape.probeCount = std::ceil(shape.anisotropy - 0.25);
        }
        return shape;
    }

    // Vulkan leaves the anisotropic filter open. This is the one that Baton's manual describes.
    Value probes(uint32_t level, bool isLinear) const {
        const Ellipse shape = operands_.gradients ? ellipse() : Ellipse{};
        std::vector<WeightedValue> values;
        for (int probe = 0; probe < shape.probeCount; ++probe) {
            Triple position = position_;
            for (uint32_t axis = 0; axis < 3; ++axis) {
                const double moved =
                    position[axis] + shape.line[axis] * ((probe + 0.5) / shape.probeCount - 0.5);
                position[axis] = image_.isCube() ? std::clamp(moved, 0.0, 1.0) : moved;
            }
            values.push_back({combine(footprint(position, level, isLinear)), 1 / shape.probeCount});
        }
        return combine(values);
    }

    // A finite difference, so as to share no formula with the driver.
    Triple changeOnFace(const Triple& gradient) const {
        constexpr double kStep = 1e-7;
        Triple moved = widen(operands_.coordinate);
        for (uint32_t axis = 0; axis < 3; ++axis) {
            moved[axis] += gradient[axis] * kStep;
        }
        moved = projectOnFace(face_, moved);
        return {(moved[0] - position_[0]) / kStep, (moved[1] - position_[1]) / kStep, 0};
    }

    Value combine(const std::vector<WeightedValue>& taps) const {
        const bool isMin = sampler_.reductionMode == VK_SAMPLER_REDUCTION_MODE_MIN;
        const bool isMax = sampler_.reductionMode == VK_SAMPLER_REDUCTION_MODE_MAX;

        Value result{};
        result.fill(isMin ? INFINITY : (isMax ? -INFINITY : 0));
        for (const auto& [value, weight] : taps) {
            for (size_t index = 0; weight != 0 && index < 4; ++index) {
                result[index] = isMin   ? std::min(result[index], value[index])
                                : isMax ? std::max(result[index], value[index])
                                        : result[index] + weight * value[index];
            }
        }
        return result;
    }

    std::vector<WeightedValue> footprint(const Triple& position, uint32_t level,
                                         bool isLinear) const {
        std::vector<WeightedValue> taps;
        for (uint32_t tap = 0; tap < (isLinear ? 1U << image_.axisCount() : 1); ++tap) {
            std::array<int, 3> indices{0, 0, static_cast<int>(firstSlice_ + face_)};
            double weight = 1;
            for (uint32_t axis = 0; axis < image_.axisCount(); ++axis) {
                const int scale = sampler_.info.unnormalizedCoordinates ? 1 : sizes(level)[axis];
                const double at =
                    position[axis] * scale + operands_.offset[axis] - (isLinear ? 0.5 : 0);
                const bool isSecond = ((tap >> axis) & 1) != 0;
                const double fraction = isLinear ? at - std::floor(at) : 0;
                indices[axis] = static_cast<int>(std::floor(at)) + (isSecond ? 1 : 0);
                weight *= isSecond ? fraction : 1 - fraction;
            }
            const bool isSeamless =
                image_.isCube() &&
                (sampler_.info.flags & VK_SAMPLER_CREATE_NON_SEAMLESS_CUBE_MAP_BIT_EXT) == 0;
            taps.push_back({isSeamless ? cubeTexel(level, indices[0], indices[1])
                                       : compared(wrappedTexel(level, indices)),
                            weight});
        }
        return taps;
    }

    Value compared(Value value) const {
        if (operands_.reference) {
            const bool isClamped = image_.format->numeric == format::Numeric::Unorm;
            const float reference =
                isClamped ? std::clamp(*operands_.reference, 0.0F, 1.0F) : *operands_.reference;
            value[0] = passes(sampler_.info.compareOp, reference, value[0]) ? 1 : 0;
        }
        return value;
    }

    Value wrappedTexel(uint32_t level, std::array<int, 3> indices) const {
        const VkSamplerCreateInfo& info = sampler_.info;
        const std::array modes{info.addressModeU, info.addressModeV, info.addressModeW};
        for (uint32_t axis = 0; axis < image_.axisCount(); ++axis) {
            indices[axis] = wrapIndex(modes[axis], indices[axis], sizes(level)[axis]);
            if (indices[axis] < 0 || indices[axis] >= sizes(level)[axis]) {
                return border();
            }
        }
        return image_.texel(level, indices[0], indices[1], indices[2]);
    }

    Value border() const {
        const VkBorderColor color = sampler_.info.borderColor;
        const double shade = color >= VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE ? 1 : 0;
        const double alpha = color >= VK_BORDER_COLOR_FLOAT_OPAQUE_BLACK ? 1 : 0;

        const Value chosen = color >= VK_BORDER_COLOR_FLOAT_CUSTOM_EXT
                                 ? sampler_.customBorder
                                 : Value{shade, shade, shade, alpha};

        Value value{0, 0, 0, 1};
        for (size_t index = 0; index < 4; ++index) {
            if (image_.format->components[index].bits != 0) {
                value[index] = chosen[index];
            }
        }
        return value;
    }

    Value cubeTexel(uint32_t level, int x, int y) const {
        const int size = sizes(level)[0];
        const int insideX = std::clamp(x, 0, size - 1);
        const int insideY = std::clamp(y, 0, size - 1);
        if (x != insideX && y != insideY) {
            Value sum{};
            for (const Value& value : {cubeTexel(level, insideX, y), cubeTexel(level, x, insideY),
                                       cubeTexel(level, insideX, insideY)}) {
                std::ranges::transform(sum, value, sum.begin(),
                                       [](double total, double part) { return total + part / 3; });
            }
            return sum;
        }

        Triple direction = kFaceAxes[face_][2];
        for (uint32_t axis = 0; axis < 3; ++axis) {
            direction[axis] += kFaceAxes[face_][0][axis] * ((2.0 * x + 1) / size - 1) +
                               kFaceAxes[face_][1][axis] * ((2.0 * y + 1) / size - 1);
        }
        const uint32_t face = nearestFace(direction);
        const Triple at = projectOnFace(face, direction);
        return compared(image_.texel(level, static_cast<uint32_t>(at[0] * size),
                                     static_cast<uint32_t>(at[1] * size), firstSlice_ + face));
    }

    const ModelImage& image_;
    const ModelSampler& sampler_;
    const SampleOperands& operands_;
    Triple position_;
    uint32_t face_ = 0;
    uint32_t firstSlice_ = 0;
};

}  // namespace

double detailOfGradients(const ModelImage& image, const ModelSampler& sampler,
                         const SampleOperands& operands) {
    return ModelSampling(image, sampler, operands).baseLod();
}

Value sampleModel(const ModelImage& image, const ModelSampler& sampler,
                  const SampleOperands& operands) {
    return ModelSampling(image, sampler, operands).run();
}

}  // namespace baton::test
