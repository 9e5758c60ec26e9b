#include "raster/geometry/front_end.hpp"

#include <bit>
#include <cstring>

#include "raster/geometry/feedback.hpp"
#include "raster/geometry/shapes.hpp"

namespace baton::raster {
namespace {

using Form = PrimitiveList::Form;

constexpr uint32_t kBatchVertices = kRecordsPerCall * kMaxLanes;
constexpr uint32_t kStagedRecords = kMaxStagedVertices / kMaxLanes;

// The slots that two stages pass between them, for each vertex or for a patch.
class Links {
public:
    struct Link {
        Row output;
        Row input;
    };

    Links(const Stage& from, const Stage& to, uint32_t firstSlot, uint32_t endSlot) {
        for (uint32_t slot = firstSlot; slot < endSlot; ++slot) {
            if (to.input(slot) != 0) {
                links_[count_++] = {from.output(slot), to.input(slot)};
            }
        }
    }

    static Links ofVertices(const Stage& from, const Stage& to) {
        return {from, to, 0, shader::kSlotPrimitiveId};
    }

    const Link* begin() const { return links_.data(); }
    const Link* end() const { return links_.data() + count_; }

private:
    uint32_t count_ = 0;
    std::array<Link, shader::kSlotPrimitiveId> links_;
};

void setLane(LaneWords* record, Row row, uint32_t lane, uint32_t value) {
    if (row != 0) {
        record[row].lane[lane] = value;
    }
}

void startRecord(LaneWords* record, uint32_t laneCount, const void* patch = nullptr) {
    const LaneMask active = (1U << std::min(laneCount, kMaxLanes)) - 1;
    new (record) shader::RecordHeader{active, active, patch};
}

// Gives one lane of a control or geometry stage a primitive's vertices.
void passPrimitive(const VertexRecords& from, const PrimitiveList& primitives, uint32_t primitive,
                   const Links& links, const Stage& to, LaneWords* record, uint32_t lane) {
    setLane(record, to.input(shader::kSlotPrimitiveId), lane, primitives.ids[primitive]);

    for (uint32_t index = 0; index < primitives.vertexCount; ++index) {
        const uint32_t vertex = primitives.verticesOf(primitive)[index];

        for (const Links::Link link : links) {
            // A topology with more vertices than the stage takes must not run over its record.
            if (const uint32_t row = link.input + index * to.interface.rowsPerInputVertex;
                row < to.interface.rowCount) {
                record[row].lane[lane] = from.output(vertex, link.output);
            }
        }
    }
}

class PieceRun {
public:
    PieceRun(const Routines& routines, Worker& worker, GeometryMemory& memory, Binner& binner,
             const Job& job)
        : routines_(routines),
          worker_(worker),
          memory_(memory),
          binner_(binner),
          job_(job),
          plan_(*job.plan),
          program_(*plan_.program),
          // The stages before rasterisation are made together, so the first speaks for all.
          arguments_(job.arguments(program_.vertex(), nullptr)) {
        worker.turnTo(job);
        memory.shaded.varyingWords = plan_.shades ? program_.varyingBytes() / sizeof(uint32_t) : 0;
    }

    // The usual draw. Each batch of vertices is used up while it is in the first-level cache.
    void runPlain(const Piece& piece) {
        Assembly& assembly = memory_.assembly;
        assembly.assemble(piece, Form::Corners, worker_.tally);
        worker_.tally.add(kPrimitivesGenerated, assembly.primitives.count);

        for (uint32_t first = 0; first < assembly.vertexCount; first += kBatchVertices) {
            prefetchVertices(first + kBatchVertices);
            const VertexRecords batch =
                shadeVertices(memory_.records.data(), first, kBatchVertices);

            if (rasterizes(0)) {
                routines_.keepVertices(plan_, batch, first, memory_.shaded, binner_.memory());
            }
        }
        if (rasterizes(0)) {
            rasterize(assembly.primitives);
        }
    }

    void runStaged(const Piece& piece) {
        memory_.assembly.assemble(piece, formForNextStage(), worker_.tally);
        passOn(program_.vertex(), shadeVertices(stagedRecords(), 0, kMaxStagedVertices),
               memory_.assembly.primitives);
    }

    void runControl(const Piece& piece) {
        const Stage& control = program_.control();
        const PrimitiveList& patches = memory_.assembly.primitives;
        const Links links = Links::ofVertices(program_.vertex(), control);
        LaneWords* record = singleRecord();

        memory_.assembly.assemble(piece, Form::AllVertices, worker_.tally);
        const VertexRecords vertices = shadeVertices(stagedRecords(), 0, kMaxStagedVertices);
        worker_.tally.add(kControlPatches, patches.count);

        for (uint32_t first = 0; first < patches.count; first += kMaxLanes) {
            const uint32_t laneCount = std::min(patches.count - first, kMaxLanes);

            startRecord(record, laneCount);
            for (uint32_t lane = 0; lane < laneCount; ++lane) {
                passPrimitive(vertices, patches, first + lane, links, control, record, lane);
            }

            call(control, record, 1, patches.vertexCount);
            storePatches(record, first, laneCount, piece);
        }
    }

    void runEvaluation(const Piece& piece) {
        const TessellationLevels* meshLevels = nullptr;

        for (uint32_t index = 0; index < piece.patchCount && !worker_.host.isStopping(); ++index) {
            const Patch& patch = (*piece.patches)[piece.firstPatchIndex + index];
            if (patch.mostPrimitives == 0) {
                continue;
            }

            if (meshLevels == nullptr || meshLevels->outer != patch.levels.outer ||
                meshLevels->inner != patch.levels.inner) {
                memory_.mesh.generate(program_.tessellation(), plan_.state->hasLowerLeftDomain,
                                      patch.levels);
                meshLevels = &patch.levels;
            }

            const uint32_t end = std::min(piece.endPrimitive, memory_.mesh.primitiveCount);
            for (uint32_t first = piece.firstPrimitive; first < end;
                 first += memory_.evaluated.count) {
                const uint32_t vertexCount = takeFromMesh(patch, first, end);
                passOn(program_.evaluation(), evaluate(patch, vertexCount), memory_.evaluated);
            }
        }
    }

private:
    bool rasterizes(uint32_t stream) const {
        return !plan_.state->discardsPrimitives && stream == plan_.state->rasterizedStream;
    }

    Form formForNextStage() const {
        return program_.geometry().exists() ? Form::AllVertices : Form::Corners;
    }

    // As GeometryMemory::stagedBytes() counts them.
    LaneWords* stagedRecords() const { return reinterpret_cast<LaneWords*>(&memory_ + 1); }

    LaneWords* singleRecord() const {
        return stagedRecords() +
               kStagedRecords * std::max(program_.vertex().interface.rowCount,
                                         program_.evaluation().interface.rowCount);
    }

    void call(const Stage& stage, LaneWords* records, uint32_t recordCount,
              uint32_t patchVertexCount = 0) {
        arguments_.patchVertexCount = patchVertexCount;
        stage.function(&arguments_, worker_.stageScratch, records, recordCount);
    }

    // Indices jump about, which the CPU cannot foresee. A binding's attributes mostly share a line.
    // GCC would drop a call that does nothing but prefetch.
    [[gnu::always_inline]] void prefetchVertices(uint32_t first) const {
        const Assembly& assembly = memory_.assembly;
        const uint32_t end = std::min(first + kBatchVertices, assembly.vertexCount);
        uintptr_t lastAddress = 0;

        for (const VertexAttribute& attribute : job_.inputs->attributes) {
            const auto address = reinterpret_cast<uintptr_t>(attribute.address);

            if (attribute.isPerInstance ||
                address - std::exchange(lastAddress, address) < attribute.strideBytes) {
                continue;
            }
            for (uint32_t vertex = first; vertex < end; ++vertex) {
                const uint64_t offset =
                    uint64_t{assembly.vertexIndices[vertex]} * attribute.strideBytes;
                __builtin_prefetch(attribute.address + (offset < attribute.sizeBytes ? offset : 0));
            }
        }
    }

    VertexRecords shadeVertices(LaneWords* records, uint32_t first, uint32_t most) {
        const Assembly& assembly = memory_.assembly;
        const VertexRecords batch{records, program_.vertex().interface.rowCount,
                                  std::min(assembly.vertexCount - first, most)};

        if (batch.count != 0) {
            routines_.fetchVertices(job_, batch, &assembly.vertexIndices[first],
                                    &assembly.instanceIndices[first]);
            call(program_.vertex(), records, divideRoundingUp(batch.count, kMaxLanes));
        }
        return batch;
    }

    void storePatches(const LaneWords* record, uint32_t first, uint32_t laneCount,
                      const Piece& piece) {
        const Stage& control = program_.control();
        const Stage& evaluation = program_.evaluation();
        const Links ofVertices = Links::ofVertices(control, evaluation);
        const Links ofPatch(control, evaluation, shader::kSlotOuterLevel, shader::kSlotCount);

        for (uint32_t lane = 0; lane < laneCount; ++lane) {
            const auto output = [&](Row row, uint32_t vertex) {
                return row != 0
                           ? record[row + vertex * control.interface.rowsPerOutputVertex].lane[lane]
                           : 0;
            };
            Patch& patch = (*piece.patches)[piece.firstPatchIndex + first + lane];

            std::array<uint32_t, 6> levels{};
            for (uint32_t index = 0; index < levels.size(); ++index) {
                levels[index] = output(control.output(shader::kSlotOuterLevel + index), 0);
            }
            patch.levels = std::bit_cast<TessellationLevels>(levels);
            patch.mostPrimitives = mostPrimitivesOf(program_.tessellation(), patch.levels);
            patch.id = memory_.assembly.primitives.ids[first + lane];

            // Word 0 belongs to no input.
            patch.inputs()[evaluation.input(shader::kSlotPrimitiveId)] = patch.id;
            for (const Links::Link link : ofPatch) {
                patch.inputs()[link.input] = output(link.output, 0);
            }
            for (uint32_t vertex = 0; vertex < control.interface.outputVertexCount; ++vertex) {
                for (const Links::Link link : ofVertices) {
                    patch.inputs()[link.input + vertex * evaluation.interface.rowsPerInputVertex] =
                        output(link.output, vertex);
                }
            }
        }
    }

    // Lists primitives of the mesh until their vertices fill the records. Returns how many those
    // are.
    uint32_t takeFromMesh(const Patch& patch, uint32_t first, uint32_t end) {
        const PatchMesh& mesh = memory_.mesh;
        uint32_t vertexCount = 0;

        // The corners are as for a first provoking vertex, and a list wants the provoking one
        // first.
        const bool rotates = plan_.state->provokesWithLast && formForNextStage() == Form::Corners;
        memory_.evaluated.start(formForNextStage(), mesh.cornerCount);

        for (; first < end && vertexCount + mesh.cornerCount <= kMaxStagedVertices; ++first) {
            uint16_t* added = memory_.evaluated.add(patch.id, false);

            for (uint32_t corner = 0; corner < mesh.cornerCount; ++corner) {
                const uint16_t vertex = mesh.corners[first][corner];
                uint16_t& place = memory_.evaluatedOfMesh[vertex];

                if (place >= vertexCount || memory_.meshOfEvaluated[place] != vertex) {
                    place = static_cast<uint16_t>(vertexCount++);
                    memory_.meshOfEvaluated[place] = vertex;
                }
                added[rotates ? cornerAt(corner, mesh.cornerCount, true) : corner] = place;
            }
        }
        return vertexCount;
    }

    VertexRecords evaluate(const Patch& patch, uint32_t vertexCount) {
        const Stage& stage = program_.evaluation();
        const VertexRecords vertices{stagedRecords(), stage.interface.rowCount, vertexCount};

        for (uint32_t first = 0; first < vertexCount; first += kMaxLanes) {
            LaneWords* record = vertices.recordOf(first);
            startRecord(record, vertexCount - first, patch.inputs());

            for (uint32_t axis = 0; axis < 3; ++axis) {
                const Row row = stage.input(shader::kSlotTessCoord + axis);

                for (uint32_t lane = 0; row != 0 && lane < kMaxLanes; ++lane) {
                    const uint16_t vertex =
                        memory_.meshOfEvaluated[std::min(first + lane, vertexCount - 1)];
                    record[row].lane[lane] =
                        std::bit_cast<uint32_t>(memory_.mesh.coordinates[vertex][axis]);
                }
            }
        }

        worker_.tally.add(kEvaluationInvocations, vertexCount);
        call(stage, vertices.records, divideRoundingUp(vertexCount, kMaxLanes),
             program_.control().interface.outputVertexCount);
        return vertices;
    }

    void passOn(const Stage& from, const VertexRecords& vertices, PrimitiveList& primitives) {
        if (program_.geometry().exists()) {
            runGeometry(from, vertices, primitives);
        } else {
            finish(0, vertices, primitives);
        }
    }

    void runGeometry(const Stage& from, const VertexRecords& vertices,
                     const PrimitiveList& primitives) {
        const Stage& stage = program_.geometry();
        const Links links = Links::ofVertices(from, stage);
        const uint32_t invocations = std::max(stage.interface.invocationCount, 1U);
        const uint32_t total = primitives.count * invocations;
        LaneWords* record = singleRecord();

        worker_.tally.add(kGeometryInvocations, total);
        for (uint32_t first = 0; first < total; first += kMaxLanes) {
            const uint32_t laneCount = std::min(total - first, kMaxLanes);

            startRecord(record, laneCount);
            for (uint32_t lane = 0; lane < laneCount; ++lane) {
                passPrimitive(vertices, primitives, (first + lane) / invocations, links, stage,
                              record, lane);
                setLane(record, stage.input(shader::kSlotInvocationId), lane,
                        (first + lane) % invocations);
            }

            call(stage, record, 1);
            if (worker_.host.isStopping()) {
                return;
            }
            finishEmitted(record, laneCount);
        }
    }

    // Vertex n of lane l is vertex 16 n + l of the records that the output rows make.
    void finishEmitted(LaneWords* record, uint32_t laneCount) {
        const Stage& stage = program_.geometry();
        VertexRecords vertices{record, stage.interface.rowsPerOutputVertex, 0};
        std::array<uint32_t, kMaxLanes> counts{};
        uint32_t streams = 0;

        for (uint32_t lane = 0; lane < laneCount; ++lane) {
            counts[lane] = std::min(vertices.output(lane, stage.output(shader::kSlotEmittedCount)),
                                    stage.interface.outputVertexCount);
            vertices.count = std::max(vertices.count, counts[lane] * kMaxLanes);

            for (uint32_t index = 0; index < counts[lane]; ++index) {
                streams |=
                    1U << streamWordOf(vertices, index * kMaxLanes + lane) % shader::kMaxStreams;
            }
        }

        for (; streams != 0; streams &= streams - 1) {
            const uint32_t stream = std::countr_zero(streams);

            memory_.emitted.start(Form::Corners, stage.interface.outputCornerCount);
            for (uint32_t lane = 0; lane < laneCount; ++lane) {
                assembleEmitted(vertices, stream, lane, counts[lane]);
            }
            worker_.tally.add(kGeometryPrimitives, memory_.emitted.count);
            finish(stream, vertices, memory_.emitted);
        }
    }

    uint32_t streamWordOf(const VertexRecords& vertices, uint32_t vertex) const {
        return vertices.output(vertex, program_.geometry().output(shader::kSlotEmittedStream));
    }

    void assembleEmitted(const VertexRecords& vertices, uint32_t stream, uint32_t lane,
                         uint32_t count) {
        constexpr VkPrimitiveTopology kStrips[] = {VK_PRIMITIVE_TOPOLOGY_POINT_LIST,
                                                   VK_PRIMITIVE_TOPOLOGY_LINE_STRIP,
                                                   VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP};
        const Topology topology = Topology::of(kStrips[memory_.emitted.vertexCount - 1]);
        const Row idRow = program_.geometry().output(shader::kSlotPrimitiveId);
        std::array<uint16_t, shader::kMaxGeometryVertices> strip;
        uint32_t length = 0;

        for (uint32_t vertex = lane; vertex < count * kMaxLanes; vertex += kMaxLanes) {
            const uint32_t word = streamWordOf(vertices, vertex);
            if (word % shader::kMaxStreams != stream) {
                continue;
            }

            length = (word & shader::kStartsStrip) != 0 ? 0 : length;
            strip[length++] = static_cast<uint16_t>(vertex);
            if (length < topology.cornerCount) {
                continue;
            }

            const uint32_t primitive = length - topology.cornerCount;
            const auto corners = topology.cornersOf(primitive, plan_.state->provokesWithLast);
            uint16_t* added =
                memory_.emitted.add(vertices.output(strip[corners[0]], idRow), primitive != 0);

            for (uint32_t corner = 0; corner < topology.cornerCount; ++corner) {
                added[corner] = strip[corners[corner]];
            }
        }
    }

    // What follows the last stage.
    void finish(uint32_t stream, const VertexRecords& vertices, PrimitiveList& primitives) {
        worker_.tally.add(static_cast<Statistic>(kPrimitivesGenerated + stream), primitives.count);

        if (job_.captures()) {
            capture(job_, stream, vertices, primitives, binner_);
        }
        if (!rasterizes(stream) || primitives.count == 0) {
            return;
        }

        for (uint32_t first = 0; first < vertices.count; first += kBatchVertices) {
            const VertexRecords batch{vertices.recordOf(first), vertices.rowCount,
                                      std::min(vertices.count - first, kBatchVertices)};
            routines_.keepVertices(plan_, batch, first, memory_.shaded, binner_.memory());
        }
        rasterize(primitives);
    }

    // A stage that was stopped leaves its outputs unwritten.
    void rasterize(PrimitiveList& primitives) {
        if (!worker_.host.isStopping()) {
            primitives.pad();
            routines_.binPrimitives(worker_, job_, memory_.shaded, primitives, binner_);
        }
    }

    const Routines& routines_;
    Worker& worker_;
    GeometryMemory& memory_;
    Binner& binner_;
    const Job& job_;
    const Plan& plan_;
    const Program& program_;
    shader::StageArguments arguments_;
};

}  // namespace

size_t GeometryMemory::stagedBytes(const Program& program) {
    const auto rowsOf = [](const Stage& stage) { return size_t{stage.interface.rowCount}; };

    if (&program.last() == &program.vertex() && !program.hasFeedback()) {
        return 0;
    }
    return sizeof(LaneWords) *
           (kStagedRecords * std::max(rowsOf(program.vertex()), rowsOf(program.evaluation())) +
            std::max(rowsOf(program.control()), rowsOf(program.geometry())));
}

void binPiece(const Routines& routines, Worker& worker, GeometryMemory& memory, Binner& binner,
              const Piece& piece) {
    const Job& job = *piece.job;

    if (piece.kind == Piece::Kind::Clear) {
        addClear(job, binner);
        return;
    }

    PieceRun run(routines, worker, memory, binner, job);
    if (piece.kind == Piece::Kind::Control) {
        run.runControl(piece);
    } else if (piece.kind == Piece::Kind::Evaluation) {
        run.runEvaluation(piece);
    } else if (job.isStaged()) {
        run.runStaged(piece);
    } else {
        run.runPlain(piece);
    }
}

}  // namespace baton::raster
