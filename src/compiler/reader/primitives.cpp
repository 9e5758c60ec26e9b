// The tessellation and geometry stages, and transform feedback.
#include <algorithm>
#include <utility>

#include "compiler/reader/reader.hpp"

namespace baton::compiler::reader {
namespace {

// The words of a geometry invocation's state.
constexpr uint32_t kEmittedCount = 0;
constexpr uint32_t kOpenStrips = 1;  // A bit for each stream.
constexpr uint32_t kGeometryStateWords = 2;

void readTessellationMode(spv::ExecutionMode mode, shader::TessellationModes& modes) {
    using enum spv::ExecutionMode;
    if (mode == Triangles) {
        modes.domain = shader::Domain::Triangles;
    } else if (mode == Quads) {
        modes.domain = shader::Domain::Quads;
    } else if (mode == Isolines) {
        modes.domain = shader::Domain::Isolines;
    } else if (mode == SpacingEqual) {
        modes.spacing = shader::Spacing::Equal;
    } else if (mode == SpacingFractionalEven) {
        modes.spacing = shader::Spacing::FractionalEven;
    } else if (mode == SpacingFractionalOdd) {
        modes.spacing = shader::Spacing::FractionalOdd;
    } else if (mode == VertexOrderCw) {
        modes.order = shader::VertexOrder::Clockwise;
    } else if (mode == VertexOrderCcw) {
        modes.order = shader::VertexOrder::Anticlockwise;
    } else if (mode == PointMode) {
        modes.makesPoints = 1;
    }
}

void readGeometryMode(const Instruction& instruction, ir::Signature& signature) {
    using enum spv::ExecutionMode;
    constexpr std::pair<spv::ExecutionMode, uint32_t> kInputs[] = {{InputPoints, 1},
                                                                   {InputLines, 2},
                                                                   {Triangles, 3},
                                                                   {InputLinesAdjacency, 4},
                                                                   {InputTrianglesAdjacency, 6}};
    const auto mode = static_cast<spv::ExecutionMode>(instruction[1]);
    for (const auto& [input, vertexCount] : kInputs) {
        signature.inputVertexCount = mode == input ? vertexCount : signature.inputVertexCount;
    }

    if (mode == Invocations) {
        signature.interface.invocationCount = instruction[2];
    } else if (mode >= OutputPoints && mode <= OutputTriangleStrip) {
        signature.interface.outputCornerCount =
            instruction[1] - static_cast<uint32_t>(OutputPoints) + 1;
    }
}

void checkAtMost(const char* what, uint64_t value, uint64_t limit) {
    if (value > limit) {
        failTooLarge(what, limit);
    }
}

}  // namespace

void Reader::readPrimitiveMode(const Instruction& instruction) {
    const auto mode = static_cast<spv::ExecutionMode>(instruction[1]);
    if (mode == spv::ExecutionMode::Xfb) {
        hasFeedback_ = true;
    } else if (mode == spv::ExecutionMode::OutputVertices) {
        signature_.interface.outputVertexCount = instruction[2];
    } else if (signature_.stage == shader::Stage::Geometry) {
        readGeometryMode(instruction, signature_);
    } else {
        readTessellationMode(mode, signature_.interface.tessellation);
    }
}

void Reader::startPrimitiveStage() {
    shader::StageInterface& interface = signature_.interface;
    if (signature_.stage == shader::Stage::Geometry) {
        checkAtMost("OutputVertices", interface.outputVertexCount, shader::kMaxGeometryVertices);
        checkAtMost("Invocations", interface.invocationCount, shader::kMaxGeometryInvocations);
        if (signature_.inputVertexCount == 0 || interface.outputCornerCount == 0) {
            failInvalid("the geometry shader does not say what primitives it takes and emits");
        }
        interface.invocationCount = std::max(interface.invocationCount, 1U);

        geometryVariable_ = builder_.addVariable(kGeometryStateWords * sizeof(uint32_t));
        setGeometryState(kEmittedCount, u32(0));
        setGeometryState(kOpenStrips, u32(0));
        signature_.writtenSlots.set(shader::kSlotEmittedStream).set(shader::kSlotEmittedCount);
        return;
    }

    if (interface.outputVertexCount == 0) {
        interface.outputVertexCount = request_.options.partnersPatchSize;
    }
    checkAtMost("OutputVertices", interface.outputVertexCount, shader::kMaxPatchVertices);
    signature_.inputVertexCount = shader::kMaxPatchVertices;
    if (signature_.stage == shader::Stage::Control) {
        if (interface.outputVertexCount == 0) {
            failInvalid("neither tessellation shader declares OutputVertices");
        }
        signature_.invocationCount = interface.outputVertexCount * signature_.laneCount;
    }
}

void Reader::finishStage() {
    if (signature_.stage == shader::Stage::Geometry) {
        storeRow(shader::kSlotEmittedCount, geometryState(kEmittedCount), nullptr);
    } else {
        writeOutputs(nullptr);
    }
}

void Reader::noteCapture(const spirv::Field& field) {
    const spirv::Feedback& feedback = field.feedback;
    shader::FeedbackLayout& layout = signature_.interface.feedback;
    if (!hasFeedback_ || !feedback.buffer) {
        return;
    }

    checkAtMost("XfbBuffer", *feedback.buffer, shader::kMaxFeedbackBuffers - 1);
    if (feedback.strideBytes) {
        checkAtMost("XfbStride", *feedback.strideBytes, UINT16_MAX);
        layout.strideBytes[*feedback.buffer] = static_cast<uint16_t>(*feedback.strideBytes);
    }
    if (!feedback.offsetBytes || !field.slot || *field.slot >= layout.captures.size()) {
        return;
    }

    checkAtMost("Stream", feedback.stream, shader::kMaxStreams - 1);
    checkAtMost("the Offset of an output", *feedback.offsetBytes, INT16_MAX);
    layout.streams[*feedback.buffer] = static_cast<uint16_t>(feedback.stream);
    for (uint32_t word = 0; word < field.slotCount(); ++word) {
        layout.captures[*field.slot + word] = {
            static_cast<uint16_t>(*feedback.buffer + 1),
            static_cast<uint16_t>(*feedback.offsetBytes + word * sizeof(uint32_t))};
    }
}

Expr Reader::geometryState(uint32_t word) {
    return {builder_,
            builder_.loadVariable(geometryVariable_, u32(word * sizeof(uint32_t)), ir::Type::I32)};
}

void Reader::setGeometryState(uint32_t word, ir::Value value) {
    builder_.storeVariable(geometryVariable_, u32(word * sizeof(uint32_t)), value);
}

bool Reader::readGeometryOperation(const Instruction& instruction) {
    if (instruction.op < spv::Op::OpEmitVertex || instruction.op > spv::Op::OpEndStreamPrimitive ||
        signature_.stage != shader::Stage::Geometry) {
        return false;
    }

    const uint64_t stream = instruction.size() > 0 ? constantOf(instruction[0]) : 0;
    checkAtMost("the stream", stream, shader::kMaxStreams - 1);
    if (instruction.op == spv::Op::OpEmitVertex || instruction.op == spv::Op::OpEmitStreamVertex) {
        emitVertex(static_cast<uint32_t>(stream));
    } else {
        setGeometryState(kOpenStrips, geometryState(kOpenStrips) & ~(1U << stream));
    }
    return true;
}

// The count changes outside the test, so that it stays uniform wherever it can.
void Reader::emitVertex(uint32_t stream) {
    const uint32_t most = signature_.interface.outputVertexCount;
    const Expr count = geometryState(kEmittedCount);
    const Expr openStrips = geometryState(kOpenStrips);

    builder_.ifThen(count < most, [&] {
        const Expr vertex = count.min(most - 1);
        const Expr starts = (~openStrips >> stream & 1) * shader::kStartsStrip;
        storeRow(shader::kSlotEmittedStream, starts + stream, vertex);
        writeOutputs(vertex);
    });
    setGeometryState(kEmittedCount, (count + 1).min(most));
    setGeometryState(kOpenStrips, openStrips | 1U << stream);
}

}  // namespace baton::compiler::reader
