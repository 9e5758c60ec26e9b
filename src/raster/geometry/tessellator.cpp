#include "raster/geometry/tessellator.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace baton::raster {
namespace {

using shader::Domain;
using shader::Spacing;

constexpr int32_t kWhole = 1 << 22;

// A level just above a whole number still makes triangles that have an area.
constexpr int32_t kShortestSegment = 64;

uint32_t outerLevelCount(Domain domain) {
    if (domain == Domain::Isolines) {
        return 2;
    }
    return domain == Domain::Quads ? 4 : 3;
}

// A NaN becomes the least.
float clampLevel(float level, Spacing spacing) {
    const float least = spacing == Spacing::FractionalEven ? 2 : 1;
    const auto most =
        static_cast<float>(kMaxTessellationLevel - (spacing == Spacing::FractionalOdd ? 1 : 0));

    return level > least ? std::min(level, most) : least;
}

// An edge, cut as a level and a spacing say. The two short segments lie beside the middle.
class Cuts {
public:
    Cuts(float level, Spacing spacing) {
        const float clamped = clampLevel(level, spacing);
        const bool isFractional =
            spacing == Spacing::FractionalEven || spacing == Spacing::FractionalOdd;

        count_ = static_cast<uint32_t>(std::ceil(clamped));
        if (isFractional && (count_ % 2 == 1) != (spacing == Spacing::FractionalOdd)) {
            ++count_;
        }

        const double length = kWhole / (isFractional ? double{clamped} : count_);
        for (uint32_t index = 0; index <= count_ / 2; ++index) {
            places_[index] = static_cast<int32_t>(std::lround(index * length));
        }

        if (const uint32_t middle = count_ / 2; middle != 0) {
            const double halfGap = count_ % 2 == 1 ? length / 2 : 0;
            places_[middle] =
                std::max(static_cast<int32_t>(std::lround(kWhole / 2.0 - halfGap)),
                         count_ % 2 == 1 ? places_[middle - 1] + kShortestSegment : 0);
            places_[middle - 1] = std::min(places_[middle - 1], places_[middle] - kShortestSegment);
        }
        for (uint32_t index = 0; index <= count_ / 2; ++index) {
            places_[count_ - index] = kWhole - places_[index];
        }
    }

    // An inner level of one counts as slightly more. With odd spacing its cuts then lie on the
    // ends, so that it has no inner triangle, just as when the outer levels are one too.
    static Cuts inner(float level, Spacing spacing) {
        Cuts cuts(level > 1 ? level : std::nextafter(1.0F, 2.0F), spacing);

        if (!(level > 1) && spacing == Spacing::FractionalOdd) {
            cuts.places_[1] = 0;
            cuts.places_[2] = kWhole;
        }
        return cuts;
    }

    uint32_t count() const { return count_; }
    int32_t operator[](uint32_t index) const { return places_[index]; }

private:
    uint32_t count_;
    std::array<int32_t, kMaxTessellationLevel + 1> places_{};
};

// The vertices along one side of a ring, and how far along the outer edge each lies.
struct Side {
    void add(uint16_t vertex, int32_t place) {
        vertices[count] = vertex;
        places[count++] = place;
    }

    uint32_t count = 0;
    std::array<uint16_t, kMaxTessellationLevel + 1> vertices{};
    std::array<int32_t, kMaxTessellationLevel + 1> places{};
};

// Rings run so that their area in u and v is positive.
class MeshBuilder {
public:
    MeshBuilder(PatchMesh& mesh, Spacing spacing, bool reverses, const TessellationLevels& levels)
        : mesh_(mesh), spacing_(spacing), reverses_(reverses), levels_(levels) {
        mesh.vertexCount = 0;
        mesh.primitiveCount = 0;
    }

    void buildIsolines() {
        const Cuts lines(levels_.outer[0], Spacing::Equal);
        const Cuts segments(levels_.outer[1], spacing_);

        for (uint32_t line = 0; line < lines.count(); ++line) {
            uint16_t start = addVertex({0, lines[line]});

            for (uint32_t index = 1; index <= segments.count(); ++index) {
                const uint16_t end = addVertex({segments[index], lines[line]});
                mesh_.corners[mesh_.primitiveCount++] = {std::exchange(start, end), end};
            }
        }
    }

    void buildTriangles() {
        const Cuts inner = Cuts::inner(levels_.inner[0], spacing_);
        Ring outside = triangleRing(0, [&](uint32_t side) { return outerCuts((side + 2) % 3); });
        const bool isPlain =
            mesh_.vertexCount == 3 && Cuts(levels_.inner[0], spacing_).count() == 1;

        for (uint32_t depth = 1; !isPlain && 2 * depth <= inner.count(); ++depth) {
            const Ring inside = 2 * depth == inner.count()
                                    ? centreOfTriangle()
                                    : triangleRing(depth, [&](uint32_t) { return inner; });

            for (uint32_t side = 0; side < 3; ++side) {
                stitch(outside[side], inside[side]);
            }
            outside = inside;
        }

        if (outside[0].count == 2) {
            addTriangle(outside[0].vertices[0], outside[1].vertices[0], outside[2].vertices[0]);
        }
    }

    void buildQuads() {
        const Ring outside = outerSquare();

        if (mesh_.vertexCount == 4 && Cuts(levels_.inner[0], spacing_).count() == 1 &&
            Cuts(levels_.inner[1], spacing_).count() == 1) {
            addCell(0, 1, 2, 3);
            return;
        }

        const Ring inside = addGrid(Cuts::inner(levels_.inner[0], spacing_),
                                    Cuts::inner(levels_.inner[1], spacing_));
        for (uint32_t side = 0; side < 4; ++side) {
            stitch(outside[side], inside[side]);
        }
    }

private:
    using Point = std::array<int32_t, 3>;
    using Ring = std::array<Side, 4>;

    Cuts outerCuts(uint32_t edge) const { return {levels_.outer[edge], spacing_}; }

    uint16_t addVertex(const Point& point) {
        for (size_t axis = 0; axis < point.size(); ++axis) {
            mesh_.coordinates[mesh_.vertexCount][axis] = static_cast<float>(point[axis]) / kWhole;
        }
        return static_cast<uint16_t>(mesh_.vertexCount++);
    }

    void addTriangle(uint16_t first, uint16_t second, uint16_t third) {
        mesh_.corners[mesh_.primitiveCount++] = {first, reverses_ ? third : second,
                                                 reverses_ ? second : third};
    }

    void addCell(uint16_t first, uint16_t second, uint16_t third, uint16_t fourth) {
        addTriangle(first, second, third);
        addTriangle(first, third, fourth);
    }

    // Whichever side's next segment has the earlier middle goes first.
    void stitch(const Side& outer, const Side& inner) {
        uint32_t out = 0;
        uint32_t in = 0;

        while (out + 1 < outer.count || in + 1 < inner.count) {
            const bool takesOuter =
                in + 1 == inner.count ||
                (out + 1 < outer.count && outer.places[out] + outer.places[out + 1] <=
                                              inner.places[in] + inner.places[in + 1]);

            addTriangle(outer.vertices[out],
                        takesOuter ? outer.vertices[out + 1] : inner.vertices[in + 1],
                        inner.vertices[in]);
            ++(takesOuter ? out : in);
        }
    }

    // Side n runs from the corner where coordinate n is largest to the next. Its vertices lie
    // straight in from the cuts of the outer edge.
    template <typename CutsOf>
    Ring triangleRing(uint32_t depth, const CutsOf& cutsOf) {
        const int32_t inset = (cutsOf(0)[depth] + 1) / 3;
        const auto first = static_cast<uint16_t>(mesh_.vertexCount);
        Ring ring;

        for (uint32_t side = 0; side < 3; ++side) {
            Point corner{2 * inset, 2 * inset, 2 * inset};
            corner[side] = kWhole - 4 * inset;
            addVertex(corner);
        }

        for (uint32_t side = 0; side < 3; ++side) {
            const Cuts cuts = cutsOf(side);

            ring[side].add(first + side, cuts[depth]);
            for (uint32_t index = depth + 1; index < cuts.count() - depth; ++index) {
                Point point{2 * inset, 2 * inset, 2 * inset};
                point[side] = kWhole - cuts[index] - inset;
                point[(side + 1) % 3] = cuts[index] - inset;
                ring[side].add(addVertex(point), cuts[index]);
            }
            ring[side].add(first + (side + 1) % 3, kWhole - cuts[depth]);
        }
        return ring;
    }

    Ring centreOfTriangle() {
        const uint16_t centre = addVertex({kWhole / 3, kWhole / 3, kWhole - kWhole / 3 * 2});
        Ring ring;

        for (Side& side : ring) {
            side.add(centre, kWhole / 2);
        }
        return ring;
    }

    // Side 0 is v = 0, which is outer edge 1.
    Ring outerSquare() {
        const auto along = [](uint32_t side, int32_t place) {
            const Point points[] = {
                {place, 0}, {kWhole, place}, {kWhole - place, kWhole}, {0, kWhole - place}};
            return points[side];
        };
        Ring ring;

        for (uint32_t side = 0; side < 4; ++side) {
            ring[side].add(addVertex(along(side, 0)), 0);
        }
        for (uint32_t side = 0; side < 4; ++side) {
            const Cuts cuts = outerCuts((side + 1) % 4);

            for (uint32_t index = 1; index < cuts.count(); ++index) {
                ring[side].add(addVertex(along(side, cuts[index])), cuts[index]);
            }
            ring[side].add((side + 1) % 4, kWhole);
        }
        return ring;
    }

    // Returns the grid's outline.
    Ring addGrid(const Cuts& across, const Cuts& down) {
        const uint32_t columns = across.count() - 1;
        const uint32_t rows = down.count() - 1;
        const auto at = [first = mesh_.vertexCount, columns](uint32_t column, uint32_t row) {
            return static_cast<uint16_t>(first + row * columns + column);
        };

        for (uint32_t row = 0; row < rows; ++row) {
            for (uint32_t column = 0; column < columns; ++column) {
                addVertex({across[column + 1], down[row + 1]});
                if (row == 0 || column == 0) {
                    continue;
                }

                // Diagonals point at the centre, as they would in concentric rings.
                std::array corners{at(column - 1, row - 1), at(column, row - 1), at(column, row),
                                   at(column - 1, row)};
                if ((2 * column < columns) != (2 * row < rows)) {
                    std::ranges::rotate(corners, corners.begin() + 1);
                }
                addCell(corners[0], corners[1], corners[2], corners[3]);
            }
        }

        Ring ring;
        for (uint32_t column = 0; column < columns; ++column) {
            ring[0].add(at(column, 0), across[column + 1]);
            ring[2].add(at(columns - 1 - column, rows - 1), across[column + 1]);
        }
        for (uint32_t row = 0; row < rows; ++row) {
            ring[1].add(at(columns - 1, row), down[row + 1]);
            ring[3].add(at(0, rows - 1 - row), down[row + 1]);
        }
        return ring;
    }

    PatchMesh& mesh_;
    const Spacing spacing_;
    const bool reverses_;
    const TessellationLevels& levels_;
};

}  // namespace

uint32_t mostPrimitivesOf(const shader::TessellationModes& modes,
                          const TessellationLevels& levels) {
    float highest = 1;

    for (const float level : std::span(levels.outer).first(outerLevelCount(modes.domain))) {
        if (!(level > 0)) {
            return 0;
        }
        highest = std::max(highest, level);
    }
    for (const float level : levels.inner) {
        highest = std::max(highest, level);
    }

    // Rounding to an even or an odd number adds less than two.
    const auto segments = static_cast<uint32_t>(clampLevel(highest, Spacing::Equal)) + 2;
    return std::min(2 * segments * segments, PatchMesh::kMaxPrimitives);
}

void PatchMesh::generate(const shader::TessellationModes& modes, bool hasLowerLeftOrigin,
                         const TessellationLevels& levels) {
    const bool reverses = (modes.order == shader::VertexOrder::Clockwise) == hasLowerLeftOrigin;
    MeshBuilder builder(*this, modes.spacing, reverses, levels);

    cornerCount = modes.domain == Domain::Isolines ? 2 : 3;
    if (modes.domain == Domain::Isolines) {
        builder.buildIsolines();
    } else if (modes.domain == Domain::Quads) {
        builder.buildQuads();
    } else {
        builder.buildTriangles();
    }

    if (modes.makesPoints != 0) {
        cornerCount = 1;
        primitiveCount = vertexCount;
        for (uint32_t vertex = 0; vertex < vertexCount; ++vertex) {
            corners[vertex] = {static_cast<uint16_t>(vertex)};
        }
    }
}

}  // namespace baton::raster
