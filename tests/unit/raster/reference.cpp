#include "reference.hpp"

#include <algorithm>
#include <cmath>

namespace baton::raster::test {
namespace {

// In 1/256 of a pixel.
struct Point {
    int64_t x;
    int64_t y;
};

using Triangle = std::array<const Vertex*, 3>;
using Weights = std::array<double, 3>;

constexpr Point kStandardSamples[] = {{96, 32}, {224, 96}, {32, 160}, {160, 224}};
constexpr double kRounding = 1e-6;

// The provoking vertex first.
void addTrianglesOfRun(const SceneDraw& draw, const std::vector<uint32_t>& run,
                       std::vector<Triangle>& triangles) {
    const auto add = [&](size_t first, size_t second, size_t third) {
        triangles.push_back(
            {&draw.vertices[run[first]], &draw.vertices[run[second]], &draw.vertices[run[third]]});
    };

    for (size_t i = 0; i + 2 < run.size(); ++i) {
        if (draw.state.topology == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP) {
            add(i, i + 1 + i % 2, i + 2 - i % 2);
        } else if (draw.state.topology == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN) {
            add(i + 1, i + 2, 0);
        } else if (i % 3 == 0) {
            add(i, i + 1, i + 2);
        }
    }
}

std::vector<Triangle> trianglesOf(const SceneDraw& draw) {
    const size_t count = draw.indices.empty() ? draw.vertices.size() : draw.indices.size();
    std::vector<Triangle> triangles;
    std::vector<uint32_t> run;

    for (uint32_t position = 0; position < count; ++position) {
        const uint32_t index = draw.indices.empty() ? position : draw.indices[position];

        if (index == UINT32_MAX) {
            addTrianglesOfRun(draw, std::exchange(run, {}), triangles);
        } else {
            run.push_back(index);
        }
    }
    addTrianglesOfRun(draw, run, triangles);
    return triangles;
}

int64_t cross(Point from, Point to, Point at) {
    return (to.x - from.x) * (at.y - from.y) - (to.y - from.y) * (at.x - from.x);
}

bool compare(VkCompareOp op, double value, double stored) {
    switch (op) {
        case VK_COMPARE_OP_LESS:
        case VK_COMPARE_OP_LESS_OR_EQUAL:
            return value < stored;
        case VK_COMPARE_OP_GREATER:
        case VK_COMPARE_OP_GREATER_OR_EQUAL:
            return value > stored;
        default:
            return op == VK_COMPARE_OP_ALWAYS || op == VK_COMPARE_OP_NOT_EQUAL;
    }
}

double factorOf(VkBlendFactor factor, double sourceAlpha, double destinationAlpha) {
    switch (factor) {
        case VK_BLEND_FACTOR_ZERO:
            return 0;
        case VK_BLEND_FACTOR_SRC_ALPHA:
            return sourceAlpha;
        case VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA:
            return 1 - sourceAlpha;
        case VK_BLEND_FACTOR_DST_ALPHA:
            return destinationAlpha;
        default:
            return 1;
    }
}

class TriangleDrawer {
public:
    TriangleDrawer(const Scene& scene, const SceneDraw& draw, const Triangle& triangle,
                   Reference& reference)
        : scene_(scene),
          draw_(draw),
          state_(draw.state),
          triangle_(triangle),
          reference_(reference) {
        const VkViewport& viewport = state_.viewports[0];

        for (size_t i = 0; i < 3; ++i) {
            const auto& [x, y, z, w] = triangle[i]->position;
            corners_[i] = {std::llround((double{x} / w + 1) * viewport.width * 128),
                           std::llround((double{y} / w + 1) * viewport.height * 128)};
        }
        area_ = cross(corners_[0], corners_[1], corners_[2]);
    }

    void draw() {
        const bool facesFront =
            (area_ < 0) == (state_.frontFace == VK_FRONT_FACE_COUNTER_CLOCKWISE);
        if (area_ == 0 || (state_.cullMode &
                           (facesFront ? VK_CULL_MODE_FRONT_BIT : VK_CULL_MODE_BACK_BIT)) != 0) {
            return;
        }

        const VkRect2D& scissor = state_.scissors[0];
        const auto [left, right] = std::minmax({corners_[0].x, corners_[1].x, corners_[2].x});
        const auto [top, bottom] = std::minmax({corners_[0].y, corners_[1].y, corners_[2].y});
        const auto endX = std::min<int64_t>(
            {right / 256 + 1, scene_.width, scissor.offset.x + scissor.extent.width});
        const auto endY = std::min<int64_t>(
            {bottom / 256 + 1, scene_.height, scissor.offset.y + scissor.extent.height});

        for (int64_t y = std::max<int64_t>(top / 256, scissor.offset.y); y < endY; ++y) {
            for (int64_t x = std::max<int64_t>(left / 256, scissor.offset.x); x < endX; ++x) {
                drawPixel(x, y);
            }
        }
    }

private:
    // A point on an edge belongs to the triangle that it enters by moving right, or else down.
    bool covers(Point at) const {
        const int64_t sign = area_ > 0 ? 1 : -1;

        for (size_t i = 0; i < 3; ++i) {
            const auto side = [&](Point point) {
                return sign * cross(corners_[i], corners_[(i + 1) % 3], point);
            };
            const std::array<int64_t, 3> sides{side(at), side({at.x + 1, at.y}),
                                               side({at.x, at.y + 1})};

            if (sides < std::array<int64_t, 3>{}) {
                return false;
            }
        }
        return true;
    }

    Weights weightsAt(Point at) const {
        const auto share = [&](size_t from, size_t to) {
            return static_cast<double>(cross(corners_[from], corners_[to], at)) /
                   static_cast<double>(area_);
        };
        return {share(1, 2), share(2, 0), share(0, 1)};
    }

    // Weights are sums of products that can be far larger than they are, in a thin triangle.
    double weightErrorAt(Point at) const {
        const auto reach = [&](Point point) {
            return static_cast<double>(std::abs(point.x - corners_[0].x) +
                                       std::abs(point.y - corners_[0].y));
        };
        return kRounding * (1 + reach(at) * (reach(corners_[1]) + reach(corners_[2])) /
                                    std::abs(static_cast<double>(area_)));
    }

    struct Fragment {
        std::array<double, 4> color{};
        double error = 0;
    };

    Fragment shade(Point centre) const {
        const Weights weights = weightsAt(centre);
        Fragment fragment;
        double inverseW = 0;
        double magnitude = 0;

        for (size_t i = 0; i < 3; ++i) {
            const double overW = weights[i] / triangle_[i]->position[3];

            inverseW += overW;
            magnitude += std::abs(overW);
            fragment.color[0] += overW * triangle_[i]->color[0];
            fragment.color[1] += overW * triangle_[i]->color[1];
            fragment.color[2] += weights[i] * triangle_[i]->color[2];
        }

        fragment.color[0] /= inverseW;
        fragment.color[1] /= inverseW;
        fragment.color[3] = triangle_[0]->color[3];
        fragment.error =
            weightErrorAt(centre) * (1 + (1 + magnitude / std::abs(inverseW)) / std::abs(inverseW));
        return fragment;
    }

    void drawPixel(int64_t x, int64_t y) {
        const Point centre{256 * x + 128, 256 * y + 128};

        for (uint32_t sample = 0; sample < scene_.samples; ++sample) {
            const Point at = scene_.samples == 1 ? centre
                                                 : Point{256 * x + kStandardSamples[sample].x,
                                                         256 * y + kStandardSamples[sample].y};

            if ((state_.sampleMask >> sample & 1) != 0 && covers(at)) {
                drawSample(reference_.samples[(sample * scene_.height + y) * scene_.width + x], at,
                           shade(centre));
            }
        }
    }

    void drawSample(ReferenceSample& sample, Point at, const Fragment& fragment) {
        const Weights weights = weightsAt(at);
        const double depthError = weightErrorAt(at);
        double depth = 0;

        for (size_t i = 0; i < 3; ++i) {
            depth += weights[i] * triangle_[i]->position[2] / triangle_[i]->position[3];
        }

        sample.isUncertain |=
            draw_.discards && !(std::abs(fragment.color[0] - kDiscardedRed) > fragment.error);
        sample.isUncertain |=
            state_.testsDepth && std::abs(depth - sample.depth) <= depthError + sample.depthError;
        reference_.uncertainFragments += sample.isUncertain ? 1 : 0;

        if ((draw_.discards && fragment.color[0] < kDiscardedRed) ||
            (state_.testsDepth && !compare(state_.depthCompare, depth, sample.depth))) {
            return;
        }

        ++reference_.samplesPassed;
        if (state_.testsDepth && state_.writesDepth) {
            sample.depth = depth;
            sample.depthError = depthError;
        }
        blend(sample, fragment);
    }

    void blend(ReferenceSample& sample, const Fragment& fragment) const {
        const std::array<double, 4> old = sample.color;
        const bool replaces = !state_.blends[0] && state_.colorWriteMasks[0] == 0xf;

        for (size_t i = 0; i < 4; ++i) {
            const BlendFunction& function =
                i < 3 ? state_.blendEquations[0].color : state_.blendEquations[0].alpha;
            const double blended =
                fragment.color[i] * factorOf(function.source, fragment.color[3], old[3]) +
                old[i] * factorOf(function.destination, fragment.color[3], old[3]);

            if ((state_.colorWriteMasks[0] >> i & 1) != 0) {
                sample.color[i] = state_.blends[0] ? blended : fragment.color[i];
            }
        }
        sample.colorError =
            fragment.error + (replaces ? 0 : sample.colorError + kRounding * std::abs(old[0]));
    }

    const Scene& scene_;
    const SceneDraw& draw_;
    const State& state_;
    const Triangle& triangle_;
    Reference& reference_;
    std::array<Point, 3> corners_{};
    int64_t area_ = 0;
};

}  // namespace

Reference renderReference(const Scene& scene) {
    Reference reference;

    reference.samples.resize(size_t{scene.width} * scene.height * scene.samples);
    for (const SceneDraw& draw : scene.draws) {
        for (const Triangle& triangle : trianglesOf(draw)) {
            TriangleDrawer(scene, draw, triangle, reference).draw();
        }
    }
    return reference;
}

}  // namespace baton::raster::test
