#include "raster/geometry/clipper.hpp"

#include <bit>
#include <cmath>
#include <cstring>

namespace baton::raster {
namespace {

struct ClipVertex {
    std::array<double, 4> position;
    // Of the primitive's own vertices.
    std::array<double, 3> weights;
};

struct Outline {
    uint32_t count = 0;
    std::array<ClipVertex, Polygon::kCapacity> vertices;

    // Rounding can bend an outline so that it crosses a plane more than twice.
    void add(const ClipVertex& vertex) {
        if (count < vertices.size()) {
            vertices[count++] = vertex;
        }
    }
};

// Always from the inside out, so that two triangles cut their common edge at the same place.
ClipVertex crossing(const ClipVertex& inside, double insideDistance, const ClipVertex& outside,
                    double outsideDistance) {
    const double far = insideDistance / (insideDistance - outsideDistance);
    const double near = outsideDistance / (outsideDistance - insideDistance);
    ClipVertex result{};

    for (size_t i = 0; i < result.position.size(); ++i) {
        result.position[i] = inside.position[i] * near + outside.position[i] * far;
    }
    for (size_t i = 0; i < result.weights.size(); ++i) {
        result.weights[i] = inside.weights[i] * near + outside.weights[i] * far;
    }
    return result;
}

class Clipper {
public:
    Clipper(const Plan& plan, const ViewportPlan& viewport, const ShadedVertices& shaded,
            std::span<const uint16_t> vertices)
        : plan_(plan), viewport_(viewport), shaded_(shaded), vertices_(vertices) {}

    void run(PageCursor& memory, Polygon& polygon) {
        polygon.count = 0;
        if (!load() || isCulled()) {
            return;
        }

        for (uint32_t plane = 0; plane < kFirstDistancePlane + plan_.program->clipDistanceCount();
             ++plane) {
            if (plan_.clipsDepth || ((1U << plane) & (kBeforeNear | kBeyondFar)) == 0) {
                cutAt(plane);
            }
        }

        polygon.count = outline_.count >= vertices_.size() ? outline_.count : 0;
        for (uint32_t i = 0; i < polygon.count; ++i) {
            polygon.corners[i] = {project(outline_.vertices[i]),
                                  varyingsAt(outline_.vertices[i], memory),
                                  pointSizeAt(outline_.vertices[i])};
        }
    }

private:
    float output(size_t corner, uint32_t kept) const {
        return std::bit_cast<float>(shaded_.kept(vertices_[corner], kept));
    }

    bool load() {
        bool isFinite = true;

        for (size_t corner = 0; corner < vertices_.size(); ++corner) {
            ClipVertex vertex{};
            for (uint32_t i = 0; i < 4; ++i) {
                vertex.position[i] = output(corner, kKeptPosition + i);
                isFinite = isFinite && std::isfinite(vertex.position[i]);
            }
            vertex.weights[corner] = 1;
            outline_.add(vertex);
        }
        return isFinite;
    }

    bool isCulled() const {
        const Program& program = *plan_.program;

        for (uint32_t i = program.clipDistanceCount(); i < program.distanceRows().size(); ++i) {
            bool isAllOutside = true;
            for (size_t corner = 0; corner < vertices_.size(); ++corner) {
                isAllOutside = isAllOutside && output(corner, kKeptDistances + i) < 0;
            }
            if (isAllOutside) {
                return true;
            }
        }
        return false;
    }

    double outputAt(const ClipVertex& vertex, uint32_t kept) const {
        double sum = 0;

        for (size_t corner = 0; corner < vertices_.size(); ++corner) {
            sum += vertex.weights[corner] != 0 ? vertex.weights[corner] * output(corner, kept) : 0;
        }
        return sum;
    }

    double userDistance(const ClipVertex& vertex, uint32_t index) const {
        const double distance = outputAt(vertex, kKeptDistances + index);
        return std::isnan(distance) ? -1 : std::clamp(distance, -1e300, 1e300);
    }

    float pointSizeAt(const ClipVertex& vertex) const {
        const bool hasSize = plan_.program->last().output(shader::kSlotPointSize) != 0;
        return hasSize ? static_cast<float>(outputAt(vertex, kKeptPointSize)) : 1;
    }

    double distanceTo(uint32_t plane, const ClipVertex& vertex) const {
        const auto& [x, y, z, w] = vertex.position;

        switch (1U << plane) {
            case kBelowX:
                return x - viewport_.clipLow[0] * w;
            case kBelowY:
                return y - viewport_.clipLow[1] * w;
            case kAboveX:
                return viewport_.clipHigh[0] * w - x;
            case kAboveY:
                return viewport_.clipHigh[1] * w - y;
            case kBeforeNear:
                return plan_.state->hasNegativeDepth ? z + w : z;
            case kBeyondFar:
                return w - z;
            case kBehindEye:
                return w - kLeastW;
            default:
                return userDistance(vertex, plane - kFirstDistancePlane);
        }
    }

    void cutAt(uint32_t plane) {
        std::array<double, Polygon::kCapacity> distances{};
        bool isAllInside = true;

        for (uint32_t i = 0; i < outline_.count; ++i) {
            distances[i] = distanceTo(plane, outline_.vertices[i]);
            isAllInside = isAllInside && distances[i] >= 0;
        }
        if (isAllInside) {
            return;
        }

        Outline cut;
        for (uint32_t i = 0; i < outline_.count; ++i) {
            const uint32_t next = (i + 1) % outline_.count;
            const bool isInside = distances[i] >= 0;
            const bool hasEdge = vertices_.size() == 3 || next != 0;

            if (isInside) {
                cut.add(outline_.vertices[i]);
            }
            if (hasEdge && isInside != (distances[next] >= 0)) {
                const uint32_t in = isInside ? i : next;
                const uint32_t out = isInside ? next : i;
                cut.add(crossing(outline_.vertices[in], distances[in], outline_.vertices[out],
                                 distances[out]));
            }
        }
        outline_ = cut;
    }

    // The same steps as in simd/vertices.hpp, so that a vertex lands where its neighbours put it.
    ScreenVertex project(const ClipVertex& vertex) const {
        const float inverseW = 1 / std::fmax(static_cast<float>(vertex.position[3]), kLeastW);
        const auto onAxis = [&](size_t axis) {
            return static_cast<float>(vertex.position[axis]) * inverseW * viewport_.scale[axis] +
                   viewport_.offset[axis];
        };
        const auto snap = [](float subpixels) {
            const float above = std::fmax(subpixels, kGuardBandLow * kSubpixels);
            return static_cast<int32_t>(std::lrint(std::fmin(above, kGuardBandHigh * kSubpixels)));
        };

        return {snap(onAxis(0)), snap(onAxis(1)), onAxis(2), std::bit_cast<uint32_t>(inverseW)};
    }

    uint32_t mix(const ClipVertex& vertex, uint32_t word, bool isLinear) const {
        double sum = 0;

        for (size_t corner = 0; corner < vertices_.size(); ++corner) {
            // What is linear on the screen is linear in clip space once it is multiplied by w.
            const double scale =
                isLinear ? output(corner, kKeptPosition + 3) / vertex.position[3] : 1;
            const auto value = std::bit_cast<float>(shaded_.varyings[vertices_[corner]][word]);

            sum += vertex.weights[corner] != 0 ? vertex.weights[corner] * scale * value : 0;
        }
        return std::bit_cast<uint32_t>(static_cast<float>(sum));
    }

    const uint32_t* varyingsAt(const ClipVertex& vertex, PageCursor& memory) const {
        if (shaded_.varyingWords == 0) {
            return nullptr;
        }

        auto* words = reinterpret_cast<uint32_t*>(memory.allocate(plan_.program->varyingBytes()));
        for (uint32_t word = 0; word < shaded_.varyingWords; ++word) {
            const uint8_t flags = plan_.program->varyings()[word / 4].interpolation;

            words[word] = (flags & shader::kInterpolateFlat) != 0
                              ? shaded_.varyings[vertices_[0]][word]
                              : mix(vertex, word, (flags & shader::kInterpolateLinearly) != 0);
        }
        return words;
    }

    const Plan& plan_;
    const ViewportPlan& viewport_;
    const ShadedVertices& shaded_;
    const std::span<const uint16_t> vertices_;
    Outline outline_;
};

}  // namespace

void clip(const Plan& plan, const ViewportPlan& viewport, const ShadedVertices& shaded,
          std::span<const uint16_t> vertices, PageCursor& memory, Polygon& polygon) {
    Clipper(plan, viewport, shaded, vertices).run(memory, polygon);
}

}  // namespace baton::raster
