// From a piece of a draw to primitives in bins.
#pragma once

#include "raster/simd/triangles.hpp"
#include "raster/simd/vertices.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

// Bins the primitives of an assembled and shaded piece, in order.
class PieceBinner {
public:
    PieceBinner(Worker& worker, const GeometryMemory& memory, Binner& binner, const Job& job)
        : worker_(worker),
          assembly_(memory.assembly),
          shaded_(memory.shaded),
          binner_(binner),
          job_(job),
          plan_(*job.plan),
          stage_(plan_.program->vertex()),
          choosesLayer_(stage_.output(shader::kSlotLayer) != 0 &&
                        worker.pass.target->viewMask == 0) {}

    void run() {
        worker_.tally.add(kClippingInvocations, assembly_.primitiveCount);

        if (assembly_.cornerCount == 3 && plan_.state->polygonMode == VK_POLYGON_MODE_FILL &&
            plan_.viewports.size() == 1) {
            for (uint32_t first = 0; first < assembly_.primitiveCount; first += kLanes) {
                binTriangles(first);
            }
        } else {
            for (uint32_t primitive = 0; primitive < assembly_.primitiveCount; ++primitive) {
                binAlone(primitive);
            }
        }
    }

private:
    // A layer or a viewport that does not exist becomes the first.
    [[gnu::always_inline]] Identity identityOf(uint32_t primitive) const {
        const uint32_t provoking = assembly_.corners[primitive][0];
        Identity identity{assembly_.primitiveIds[primitive], 0, job_.layer};

        if (choosesLayer_) {
            const uint32_t layer = shaded_.kept(provoking, kKeptLayer);
            identity.layer = layer < worker_.pass.layerCount ? layer : 0;
        }
        if (plan_.viewports.size() > 1) {
            const uint32_t viewport = shaded_.kept(provoking, kKeptViewport);
            identity.viewport = viewport < plan_.viewports.size() ? viewport : 0;
        }
        return identity;
    }

    [[gnu::always_inline]] void binTriangles(uint32_t first) {
        const std::array<uint16_t, 3>* vertices = &assembly_.corners[first];
        const ScreenVertex* screen = shaded_.screen.data();
        Corners corners[3];

        unrolled<3>([&]<uint32_t kCorner>() BATON_SIMD_LAMBDA {
            corners[kCorner] = Corners::load(
                [&](uint32_t lane) BATON_SIMD_LAMBDA { return screen + vertices[lane][kCorner]; });
        });

        const auto codes = [&](uint32_t corner) BATON_SIMD_LAMBDA {
            return as<Ints>(corners[corner].inverseWOrCodes);
        };
        const Ints common = codes(0) & codes(1) & codes(2);
        const LaneMask allOutside =
            lanesNegative(common) & ~lanesEqual(as<Words>(common), kIsClipCode);
        const LaneMask present =
            firstLanes(assembly_.primitiveCount - first) & kAllLanes & ~allOutside;
        const LaneMask clipped = present & lanesNegative(codes(0) | codes(1) | codes(2));
        worker_.tally.add(kClippingPrimitives, std::popcount(present & ~clipped));

        TriangleSetUp setUp;
        LaneMask lanes =
            clipped | setUp.run(plan_, plan_.viewports[0].scissor, corners, present & ~clipped);

        for (; lanes != 0; lanes &= lanes - 1) {
            const uint32_t lane = firstLane(lanes);

            if ((clipped >> lane & 1) != 0) [[unlikely]] {
                binAlone(first + lane);
                continue;
            }
            setUp.bin(lane, plan_, identityOf(first + lane), binner_,
                      [&](uint32_t corner)
                          BATON_SIMD_LAMBDA { return shaded_.varyingsOf(vertices[lane][corner]); });
        }
    }

    // An outline's corners each need the flat varyings, which the clipper gives them.
    Polygon polygonOf(uint32_t primitive, uint32_t viewport) {
        const std::span vertices(assembly_.corners[primitive].data(), assembly_.cornerCount);
        bool needsClipper = viewport != 0 || (vertices.size() == 3 &&
                                              plan_.state->polygonMode != VK_POLYGON_MODE_FILL);
        Polygon polygon;

        for (const uint16_t vertex : vertices) {
            polygon.corners[polygon.count++] = {shaded_.screen[vertex], shaded_.varyingsOf(vertex)};
            needsClipper |= !shaded_.screen[vertex].isInside();
        }
        if (needsClipper) {
            clip(plan_, plan_.viewports[viewport], shaded_, vertices, binner_.memory(), polygon);
        }
        return polygon;
    }

    float pointSizeOf(uint32_t primitive) const {
        if (stage_.output(shader::kSlotPointSize) == 0) {
            return 1;
        }
        return as<float>(shaded_.kept(assembly_.corners[primitive][0], kKeptPointSize));
    }

    [[gnu::noinline]] void binAlone(uint32_t primitive) {
        const Identity identity = identityOf(primitive);
        const Polygon polygon = polygonOf(primitive, identity.viewport);
        ShapeWriter shapes(plan_, binner_, identity);

        if (polygon.count == 0) {
            return;
        }
        worker_.tally.add(kClippingPrimitives, 1);

        if (assembly_.cornerCount == 1) {
            shapes.addPoint(polygon.corners[0], pointSizeOf(primitive));
        } else if (assembly_.cornerCount == 2) {
            shapes.addLine(polygon.corners[0], polygon.corners[1]);
        } else if (plan_.state->polygonMode == VK_POLYGON_MODE_FILL) {
            binPolygon(plan_, polygon, identity, binner_);
        } else {
            shapes.addOutline(polygon, pointSizeOf(primitive));
        }
    }

    Worker& worker_;
    const Assembly& assembly_;
    const ShadedVertices& shaded_;
    Binner& binner_;
    const Job& job_;
    const Plan& plan_;
    const Stage& stage_;
    const bool choosesLayer_;
};

inline void binPiece(Worker& worker, GeometryMemory& memory, Binner& binner, const Piece& piece) {
    const Job& job = *piece.job;

    if (job.isClear()) {
        addClear(job, binner);
        return;
    }

    worker.turnTo(job);
    memory.assembly.assemble(piece, worker.tally);
    shadeVertices(worker, memory, job, binner.memory());

    // A stage that was stopped leaves its outputs unwritten.
    if (!job.plan->state->discardsPrimitives && !worker.host.isStopping()) {
        PieceBinner(worker, memory, binner, job).run();
    }
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
