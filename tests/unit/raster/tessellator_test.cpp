#include "raster/geometry/tessellator.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <memory>

#include "base/basics.hpp"

namespace baton::raster {
namespace {

using shader::Domain;
using shader::Spacing;

std::unique_ptr<PatchMesh> meshOf(const shader::TessellationModes& modes,
                                  const TessellationLevels& levels) {
    auto mesh = std::make_unique<PatchMesh>();

    mesh->generate(modes, false, levels);
    return mesh;
}

double areaOf(const PatchMesh& mesh, uint32_t triangle) {
    const auto& first = mesh.coordinates[mesh.corners[triangle][0]];
    const auto& second = mesh.coordinates[mesh.corners[triangle][1]];
    const auto& third = mesh.coordinates[mesh.corners[triangle][2]];

    return (double{second[0] - first[0]} * (third[1] - first[1]) -
            double{third[0] - first[0]} * (second[1] - first[1])) /
           2;
}

TEST(Tessellator, TilesTheDomainWithTrianglesThatAllTurnOneWay) {
    Random random(1);
    const auto level = [&] {
        const float fraction =
            random.below(2) == 0 ? 0 : static_cast<float>(random.below(1000)) / 1000;
        return static_cast<float>(1 + random.below(random.below(4) == 0 ? 70 : 4)) + fraction;
    };

    for (int round = 0; round < 600; ++round) {
        const shader::TessellationModes modes{round % 2 == 0 ? Domain::Triangles : Domain::Quads,
                                              static_cast<Spacing>(1 + round / 2 % 3),
                                              shader::VertexOrder::Clockwise};
        const TessellationLevels levels{{level(), level(), level(), level()}, {level(), level()}};
        const auto mesh = meshOf(modes, levels);
        const bool hasRingOnEdge =
            modes.spacing == Spacing::FractionalOdd && std::ranges::count(levels.inner, 1.0F) != 0;
        double area = 0;

        for (uint32_t triangle = 0; triangle < mesh->primitiveCount; ++triangle) {
            ASSERT_TRUE(areaOf(*mesh, triangle) > 0 ||
                        (hasRingOnEdge && areaOf(*mesh, triangle) == 0))
                << round;
            area += areaOf(*mesh, triangle);
        }
        ASSERT_DOUBLE_EQ(area, modes.domain == Domain::Quads ? 1 : 0.5) << round;
        ASSERT_LE(mesh->primitiveCount, mostPrimitivesOf(modes, levels)) << round;
    }
}

// Inner triangles must not depend on the outer levels, and with all levels at one there are none.
TEST(Tessellator, PutsNoVertexInsideForAnOddInnerLevelOfOne) {
    const auto mesh = meshOf({Domain::Triangles, Spacing::FractionalOdd}, {{3, 1, 5}, {1}});

    for (const auto& [u, v, w] : std::span(mesh->coordinates.data(), mesh->vertexCount)) {
        EXPECT_EQ(u * v * w, 0);
    }
}

TEST(Tessellator, CutsEachOuterEdgeByItsOwnLevel) {
    const auto mesh = meshOf({Domain::Quads, Spacing::Equal}, {{1, 2, 3.5F, 8}, {5, 5}});
    std::array<int, 4> onEdge{};

    for (const auto& [u, v, w] : std::span(mesh->coordinates.data(), mesh->vertexCount)) {
        onEdge[0] += u == 0 ? 1 : 0;
        onEdge[1] += v == 0 ? 1 : 0;
        onEdge[2] += u == 1 ? 1 : 0;
        onEdge[3] += v == 1 ? 1 : 0;
    }
    EXPECT_EQ(onEdge, (std::array{2, 3, 5, 9}));
    EXPECT_EQ(mesh->vertexCount, 15U + 16);
}

TEST(Tessellator, DiscardsAPatchOnlyForALevelThatItsDomainUses) {
    EXPECT_EQ(mostPrimitivesOf({Domain::Quads}, {{1, 1, 1, 0}, {1, 1}}), 0U);
    EXPECT_EQ(mostPrimitivesOf({Domain::Isolines}, {{1, std::nanf(""), 1, 1}, {1, 1}}), 0U);
    EXPECT_NE(mostPrimitivesOf({Domain::Triangles}, {{1, 1, 1, 0}, {0, -1}}), 0U);
}

}  // namespace
}  // namespace baton::raster
