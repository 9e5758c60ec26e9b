// How the compiled stages of a graphics pipeline are called.
//
// Each stage is compiled alone, and knows nothing of the others or of fixed-function state. It
// works on records: a header, then one row of 16 lanes for each 32-bit value that it reads or
// writes. The rasteriser fetches or interpolates the inputs, and does what follows the outputs.
#pragma once

#include <array>

#include "shader/kernel.hpp"

namespace baton::shader {

inline constexpr uint32_t kMaxLocations = 32;
inline constexpr uint32_t kMaxColorAttachments = 8;
inline constexpr uint32_t kMaxClipAndCullDistances = 8;
inline constexpr uint32_t kMaxPatchVertices = 32;
inline constexpr uint32_t kMaxGeometryVertices = 256;
inline constexpr uint32_t kMaxGeometryInvocations = 32;
inline constexpr uint32_t kMaxStreams = 4;
inline constexpr uint32_t kMaxFeedbackBuffers = 4;

// Names one 32-bit value of a stage's interface.
//
// A slot below kLocationSlots is 4 * location + component. A 16-bit value is widened to fill one,
// and a 64-bit value takes two, low word first. A fragment output with Index 1 counts as being
// kMaxColorAttachments locations further on. Booleans are 0 or 1.
enum Slot : uint32_t {
    kLocationSlots = 4 * kMaxLocations,

    // Four slots. As a fragment input it is FragCoord.
    kSlotPosition = kLocationSlots,
    kSlotClipDistance = kSlotPosition + 4,
    kSlotCullDistance = kSlotClipDistance + kMaxClipAndCullDistances,
    kSlotPointSize = kSlotCullDistance + kMaxClipAndCullDistances,
    kSlotLayer,
    kSlotViewportIndex,
    // As an input it has one value, not one for each vertex. Nor do any of the slots that follow.
    kSlotPrimitiveId,

    kSlotVertexIndex,
    kSlotInstanceIndex,

    kSlotFrontFacing,
    kSlotPointCoord,
    kSlotSampleId = kSlotPointCoord + 2,
    kSlotSamplePosition,
    kSlotSampleMask = kSlotSamplePosition + 2,
    kSlotFragDepth,
    kSlotStencilReference,

    kSlotInvocationId,
    kSlotTessCoord,

    // Outputs of a geometry stage. For each emitted vertex: its stream, plus kStartsStrip if it is
    // its stream's first or follows an EndPrimitive. Once: how many vertices the lane emitted.
    kSlotEmittedStream = kSlotTessCoord + 3,
    kSlotEmittedCount,

    // What a patch has as a whole: four outer levels, two inner ones, and the Patch locations.
    kSlotOuterLevel,
    kSlotInnerLevel = kSlotOuterLevel + 4,
    kSlotPatchLocation = kSlotInnerLevel + 2,

    kSlotCount = kSlotPatchLocation + kLocationSlots,
};

inline constexpr uint32_t kStartsStrip = kMaxStreams;

// The index of a row in a record. Row 0 is the header, so zero means that there is none.
using Row = uint16_t;

enum InterpolationFlag : uint8_t {
    kInterpolateFlat = 1 << 0,
    kInterpolateLinearly = 1 << 1,
    kInterpolateAtCentroid = 1 << 2,
    kInterpolateAtSample = 1 << 3,
};

enum StageFlag : uint32_t {
    // It stores to a buffer or an image, or has atomics.
    kStageHasSideEffects = 1U << 0,
    // It may discard, terminate or demote.
    kStageMayDiscard = 1U << 1,
    kStageHasEarlyFragmentTests = 1U << 2,
    // It reads SampleId or SamplePosition, or has an input decorated Sample.
    kStageRunsPerSample = 1U << 3,
    // It calls `interpolate`.
    kStageInterpolates = 1U << 4,
    // It has an operation whose result can depend on which other quads share its subgroup.
    kStageSeesSubgroup = 1U << 5,
};

// Either tessellation stage may declare each of these.
enum class Domain : uint8_t { Undeclared, Triangles, Quads, Isolines };
enum class Spacing : uint8_t { Undeclared, Equal, FractionalEven, FractionalOdd };
enum class VertexOrder : uint8_t { Undeclared, Clockwise, Anticlockwise };

struct TessellationModes {
    Domain domain = Domain::Undeclared;
    Spacing spacing = Spacing::Undeclared;
    VertexOrder order = VertexOrder::Undeclared;
    uint8_t makesPoints = 0;
};

// Where transform feedback puts an output. All is zero unless the entry point has the Xfb mode.
struct Capture {
    // One more than the buffer's index, or zero if the output is not captured.
    uint16_t buffer = 0;
    uint16_t offsetBytes = 0;
};

struct FeedbackLayout {
    std::array<uint16_t, kMaxFeedbackBuffers> strideBytes{};
    std::array<uint16_t, kMaxFeedbackBuffers> streams{};
    std::array<Capture, kSlotPrimitiveId + 1> captures{};
};

// What a compiled stage reads and writes. It is part of the code blob, and has no padding.
//
// An input has a row if the code may read it, or interpolate it. An output has a row if the code
// may write it, and the row is then written in every call, with zero for want of a value; but
// the lanes that are not live at the end hold anything. No two slots share a row. The inputs' rows
// come first, and each side's are in the order of its slots.
struct StageInterface {
    uint32_t flags = 0;
    // The rows of one record, with its header.
    uint32_t rowCount = 1;
    std::array<Row, kSlotCount> inputRows{};
    std::array<Row, kSlotCount> outputRows{};
    // For each location slot of a fragment stage's inputs.
    std::array<uint8_t, kLocationSlots> interpolation{};

    // Where a stage has a slot for each vertex, its row is vertex 0's, and vertex n's is n times
    // this further on.
    uint32_t rowsPerInputVertex = 0;
    uint32_t rowsPerOutputVertex = 0;

    // OutputVertices: of a control stage's patch, or the most that a geometry invocation emits.
    uint32_t outputVertexCount = 0;
    // Of a geometry stage: Invocations, and the 1, 2 or 3 corners of the primitives that it emits.
    uint32_t invocationCount = 0;
    uint32_t outputCornerCount = 0;

    TessellationModes tessellation;
    FeedbackLayout feedback;
};

// The first row of a record.
//
// In the fragment stage, lane 4 * q + 2 * y + x is pixel (x, y) of quad q. The quads of a record
// may belong to different primitives of one draw.
struct alignas(LaneWords) RecordHeader {
    // The lanes that run: those from lane 0 to some count, and whole quads in the fragment stage.
    LaneMask active;
    // Those that are no helper invocations. A fragment stage clears the lanes that it discards.
    LaneMask live;
    // For `interpolate`, or an evaluation stage's patch.
    const void* primitives;
};

enum class InterpolationSite : uint32_t { Centroid, Sample, Offset };

// Interpolates the input `slot` for the 16 lanes of a record, into words[0]. On entry words[0]
// holds each lane's sample index or x offset, and words[1] its y offset.
using InterpolateFunction = void (*)(const RecordHeader* record, uint32_t slot,
                                     InterpolationSite site, LaneWords* words);

// What all the invocations of a stage in one draw share. The code only reads it.
struct StageArguments {
    Resources resources;
    int32_t baseVertex = 0;
    uint32_t baseInstance = 0;
    uint32_t drawIndex = 0;
    uint32_t viewIndex = 0;
    // The PatchVertices of this stage.
    uint32_t patchVertexCount = 0;
    InterpolateFunction interpolate = nullptr;
};

// Runs `recordCount` records, which lie end to end. Code with fewer than 16 lanes takes a record in
// several subgroups, and skips those with no active lane. It leaves input rows as they are. The
// rules for `scratch`, the stop flag and the floating-point mode are those of a KernelFunction.
//
// An input attachment is read through its descriptor at the inputs kSlotPosition and kSlotLayer,
// which the code then has rows for. With multiview, the rasteriser puts the view's index in that
// layer.
//
// Control stage. A lane is a patch, and the code runs all its invocations, in step at barriers. It
// gets one record in a call, with room in `rowCount` for kMaxPatchVertices input vertices. An index
// past that stays within the record.
//
// Evaluation stage. A lane is a vertex, and a record's vertices are all of one patch. Only
// TessCoord is in rows. The other inputs are 32-bit words at the header's `primitives`, and their
// "rows" count words there: first those that the patch has once, then kMaxPatchVertices vertices'
// worth.
//
// Geometry stage. A lane is one invocation for one primitive, and a call has one record. Emitted
// vertex n of a lane is output vertex n, whatever its stream, and those past outputVertexCount are
// dropped. Every output but kSlotEmittedCount has a row for each vertex. Rows of vertices that a
// lane did not emit hold anything.
using StageFunction = void (*)(const StageArguments* arguments, std::byte* scratch,
                               LaneWords* records, uint32_t recordCount);

}  // namespace baton::shader
