// From shaded vertices to primitives in bins.
#pragma once

#include "raster/routines.hpp"
#include "raster/simd/lines_and_points.hpp"
#include "raster/simd/triangles.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

class PrimitiveBinner {
public:
    PrimitiveBinner(Worker& worker, const Job& job, const ShadedVertices& shaded,
                    const PrimitiveList& primitives, Binner& binner)
        : worker_(worker),
          primitives_(primitives),
          shaded_(shaded),
          binner_(binner),
          job_(job),
          plan_(*job.plan),
          stage_(plan_.program->last()),
          choosesLayer_(stage_.output(shader::kSlotLayer) != 0 &&
                        worker.pass.target->viewMask == 0) {}

    void run() {
        const State& state = *plan_.state;
        const uint32_t cornerCount = plan_.viewports.size() == 1 ? primitives_.vertexCount : 0;

        worker_.tally.add(kClippingInvocations, primitives_.count);
        if (cornerCount == 3 && state.polygonMode == VK_POLYGON_MODE_FILL) {
            binVectors<3>();
        } else if (cornerCount == 2 && !state.hasBresenhamLines && !state.stipplesLines) {
            binVectors<2>();
        } else if (cornerCount == 1) {
            binVectors<1>();
        } else {
            binEachAlone();
        }
    }

private:
    // A layer or a viewport that does not exist becomes the first.
    [[gnu::always_inline]] Identity identityOf(uint32_t primitive) const {
        const uint32_t provoking = primitives_.verticesOf(primitive)[0];
        Identity identity{primitives_.ids[primitive], 0, job_.layer};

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

    [[gnu::always_inline]] Identities identitiesOf(uint32_t first) const {
        Identities identities{loadVector(&primitives_.ids[first]),
                              splat(Identity{0, 0, job_.layer}.flags())};

        if (choosesLayer_) [[unlikely]] {
            uint32_t flags[kLanes];
            for (uint32_t lane = 0; lane < kLanes; ++lane) {
                flags[lane] = identityOf(first + lane).flags();
            }
            identities.flags = loadVector(flags);
        }
        return identities;
    }

    [[gnu::always_inline]] Floats pointSizesOf(const uint16_t* vertices) const {
        float sizes[kLanes];

        for (size_t lane = 0; lane < kLanes; ++lane) {
            sizes[lane] = pointSizeOf(vertices[3 * lane]);
        }
        return loadVector<Floats>(sizes);
    }

    template <uint32_t kCorners>
    [[gnu::always_inline]] LaneMask setUpVector(uint32_t first, const Corners (&corners)[kCorners],
                                                LaneMask lanes, PrimitiveVector& vector) const {
        SetUp setUp{plan_, plan_.viewports[0].scissor, binner_, identitiesOf(first)};

        if constexpr (kCorners == 3) {
            return setUpTriangles(setUp, corners, lanes, vector);
        } else if constexpr (kCorners == 2) {
            return setUpLines(setUp, corners[0], corners[1], lanes, vector);
        } else {
            return setUpPoints(setUp, corners[0], pointSizesOf(primitives_.verticesOf(first)),
                               lanes, vector);
        }
    }

    template <uint32_t kCorners>
    [[gnu::always_inline]] void binVector(uint32_t first) {
        const uint16_t* vertices = primitives_.verticesOf(first);
        const ScreenVertex* screen = shaded_.screen.data();
        Corners corners[kCorners];
        Words commonCodes = ~Words{};
        Words anyCodes{};

        unrolled<kCorners>([&]<uint32_t kCorner>() BATON_SIMD_LAMBDA {
            corners[kCorner] = Corners::load([&](size_t lane) BATON_SIMD_LAMBDA {
                return screen + vertices[3 * lane + kCorner];
            });
            commonCodes &= corners[kCorner].inverseWOrCodes;
            anyCodes |= corners[kCorner].inverseWOrCodes;
        });

        const LaneMask allOutside =
            lanesNegative(as<Ints>(commonCodes)) & ~lanesEqual(commonCodes, kIsClipCode);
        const LaneMask present = firstLanes(primitives_.count - first) & kAllLanes & ~allOutside;
        const LaneMask clipped = present & lanesNegative(as<Ints>(anyCodes));
        worker_.tally.add(kClippingPrimitives, std::popcount(present & ~clipped));

        PrimitiveVector vector;
        LaneMask lanes = clipped | setUpVector(first, corners, present & ~clipped, vector);

        // Those that are clipped keep their turns.
        while (lanes != 0) {
            const LaneMask nextClipped = lanes & clipped & -(lanes & clipped);
            const LaneMask earlier = lanes & (nextClipped - 1);

            vector.bin(earlier, plan_.shades, binner_,
                       [&](size_t lane, uint32_t vertex) BATON_SIMD_LAMBDA {
                           return shaded_.varyings[vertices[3 * lane + vertex % kCorners]];
                       });
            if (nextClipped != 0) [[unlikely]] {
                binAlone(first + firstLane(nextClipped));
            }
            lanes &= ~(earlier | nextClipped);
        }
    }

    template <uint32_t kCorners>
    [[gnu::noinline]] void binVectors() {
        for (uint32_t first = 0; first < primitives_.count; first += kLanes) {
            binVector<kCorners>(first);
        }
    }

    void binEachAlone() {
        stippleCounter_ = job_.stippleCounter.load(std::memory_order_relaxed);
        for (uint32_t primitive = 0; primitive < primitives_.count; ++primitive) {
            binAlone(primitive);
        }
        if (plan_.state->stipplesLines) {
            job_.stippleCounter.store(stippleCounter_, std::memory_order_relaxed);
        }
    }

    // An outline's corners each need the flat varyings, which the clipper gives them.
    Polygon polygonOf(uint32_t primitive, uint32_t viewport) {
        const std::span vertices(primitives_.verticesOf(primitive), primitives_.vertexCount);
        bool needsClipper = viewport != 0 || (vertices.size() == 3 &&
                                              plan_.state->polygonMode != VK_POLYGON_MODE_FILL);
        Polygon polygon;

        for (const uint16_t vertex : vertices) {
            polygon.corners[polygon.count++] = {shaded_.screen[vertex], shaded_.varyings[vertex],
                                                pointSizeOf(vertex)};
            needsClipper |= !shaded_.screen[vertex].isInside();
        }
        if (needsClipper) {
            clip(plan_, plan_.viewports[viewport], shaded_, vertices, binner_.memory(), polygon);
        }
        return polygon;
    }

    float pointSizeOf(uint32_t vertex) const {
        if (stage_.output(shader::kSlotPointSize) == 0) {
            return 1;
        }
        return as<float>(shaded_.kept(vertex, kKeptPointSize));
    }

    [[gnu::noinline]] void binAlone(uint32_t primitive) {
        const Identity identity = identityOf(primitive);
        const Polygon polygon = polygonOf(primitive, identity.viewport);
        ShapeWriter shapes(plan_, binner_, identity);

        if (primitives_.vertexCount == 2 && !primitives_.continuesStrips[primitive]) {
            stippleCounter_ = 0;
        }
        if (polygon.count == 0) {
            return;
        }
        worker_.tally.add(kClippingPrimitives, 1);

        if (primitives_.vertexCount == 1) {
            shapes.addPoint(polygon.corners[0]);
        } else if (primitives_.vertexCount == 2) {
            stippleCounter_ =
                shapes.addLine(polygon.corners[0], polygon.corners[1], stippleCounter_);
        } else if (plan_.state->polygonMode == VK_POLYGON_MODE_FILL) {
            binPolygon(plan_, polygon, identity, binner_);
        } else {
            shapes.addOutline(polygon);
        }
    }

    Worker& worker_;
    const PrimitiveList& primitives_;
    const ShadedVertices& shaded_;
    Binner& binner_;
    const Job& job_;
    const Plan& plan_;
    const Stage& stage_;
    const bool choosesLayer_;
    // How far along its pattern a stippled strip is, in pixels.
    float stippleCounter_ = 0;
};

inline void binPrimitives(Worker& worker, const Job& job, const ShadedVertices& shaded,
                          const PrimitiveList& primitives, Binner& binner) {
    PrimitiveBinner(worker, job, shaded, primitives, binner).run();
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE
