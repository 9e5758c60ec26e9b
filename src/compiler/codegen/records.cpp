// The frame of a graphics stage: its loop over records, and the nodes that use one.
#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "compiler/codegen/emitter.hpp"

namespace baton::compiler::codegen {
namespace {

using shader::RecordHeader;

constexpr uint32_t kWordBytes = sizeof(uint32_t);
constexpr uint64_t kRecordBits = (1 << kMaxLanes) - 1;

}  // namespace

// One loop runs over the subgroups of all the records.
void Emitter::emitRecordLoop() {
    Ty i64 = code_.integer(64);
    const uint64_t recordBytes = function_.signature.interface.rowCount * sizeof(LaneWords);

    // A StageFunction's last two parameters are in the same registers as a KernelFunction's.
    Val records = code_.cast(LLVMIntToPtr, code_.parameter(2), code_.pointer());
    Val end =
        code_.binary(LLVMMul, code_.binary(LLVMAnd, code_.parameter(3), UINT32_MAX), kMaxLanes);

    Val next = code_.local(i64);
    record_.helperCost = code_.local(code_.integer(32));
    code_.store(code_.i64(0), next);
    Label test = code_.newLabel();
    Label start = code_.newLabel();
    Label body = code_.newLabel();
    record_.end = code_.newLabel();
    code_.branch(test);

    code_.begin(test);
    Val lane = code_.load(i64, next);
    code_.branch(code_.compare(LLVMIntULT, lane, end), start, exit_);

    code_.begin(start);
    pollStop();
    Val index = code_.binary(LLVMUDiv, lane, kMaxLanes);
    findHeaders(code_.offsetBy(records, code_.binary(LLVMMul, index, recordBytes)),
                code_.binary(LLVMSub, end, lane));
    record_.firstLane =
        lanes_.count() >= kMaxLanes ? code_.i64(0) : code_.binary(LLVMURem, lane, kMaxLanes);
    Val active = headerBits(offsetof(RecordHeader, active));
    code_.markLikely(
        code_.branch(code_.compare(LLVMIntNE, active, uint64_t{0}), body, record_.end));

    code_.begin(body);
    code_.store(code_.i32(0), record_.helperCost);
    if (function_.signature.stage == shader::Stage::Control) {
        clearOutputRows();
    }
    segments_.launch(lanes_.fromBits(active));
    emitBody(function_.workgroup);
    segments_.close();
    code_.branch(record_.end);

    code_.begin(record_.end);
    code_.store(code_.binary(LLVMAdd, lane, lanes_.count()), next);
    code_.branch(test);
}

void Emitter::findHeaders(Val first, Val lanesLeft) {
    const uint64_t recordBytes = function_.signature.interface.rowCount * sizeof(LaneWords);
    record_.headers = {first};
    record_.presentBits = lanes_.bits(nullptr);
    if (recordsAtOnce() == 1) {
        return;
    }

    for (uint64_t record = 1; record < recordsAtOnce(); ++record) {
        Val isPresent = code_.compare(LLVMIntUGT, lanesLeft, record * kMaxLanes);
        record_.headers.push_back(code_.offsetBy(
            first, code_.select(isPresent, code_.i64(record * recordBytes), code_.i64(0))));
    }
    Val missing = code_.intrinsic("llvm.usub.sat", {code_.i64(lanes_.count()), lanesLeft});
    record_.presentBits =
        code_.binary(LLVMLShr, record_.presentBits, code_.resize(missing, lanes_.bitCount()));
}

// The subgroup's part of one of the headers' masks.
Val Emitter::headerBits(size_t offsetBytes) {
    Val all = nullptr;
    for (uint64_t record = 0; record < recordsAtOnce(); ++record) {
        Val address = code_.offsetBy(record_.headers[record], code_.i64(offsetBytes));
        Val own =
            code_.resize(code_.binary(LLVMAnd, code_.load(code_.integer(32), address), kRecordBits),
                         lanes_.bitCount());
        all = record == 0
                  ? own
                  : code_.binary(LLVMOr, all, code_.binary(LLVMShl, own, record * kMaxLanes));
    }
    Val shifted = code_.binary(LLVMLShr, all, code_.resize(record_.firstLane, lanes_.bitCount()));
    return code_.binary(LLVMAnd, shifted, record_.presentBits);
}

Val Emitter::lanesOfRecord(Val vector, uint32_t record) {
    if (recordsAtOnce() == 1) {
        return vector;
    }
    std::array<int, kMaxLanes> indices{};
    std::iota(indices.begin(), indices.end(), static_cast<int>(record * kMaxLanes));
    return code_.shuffle(vector, indices);
}

// An i32.
Val Emitter::bitsOfRecord(Val laneBits, uint32_t record) {
    Val shifted = code_.binary(LLVMLShr, laneBits, uint64_t{record} * kMaxLanes);
    return code_.binary(LLVMAnd, code_.resize(shifted, 32), kRecordBits);
}

// An input of several records.
Val Emitter::loadRows(const Node* node) {
    const shader::Row row = function_.signature.interface.inputRows[node->immediate];
    Vals parts;
    for (Val header : record_.headers) {
        parts.push_back(code_.load(Code::vector(lanes_.scalarType(node->type), kMaxLanes),
                                   ownLanes(header, row)));
    }
    return code_.concatenate(parts);
}

// Such a stage stores an output once, for all the lanes that are still live, so it needs no mask.
// The first record comes last, to replace what it got as a stand-in.
void Emitter::storeRows(const Node* node) {
    const shader::Row row = function_.signature.interface.outputRows[node->immediate];
    Val value = vectorOf(node->operands[0]);
    for (uint32_t record = recordsAtOnce(); record-- > 0;) {
        code_.store(lanesOfRecord(value, record), ownLanes(record_.headers[record], row));
    }
}

// The subgroup's part of a row of 16 lanes.
Val Emitter::ownLanes(Val rows, size_t row) {
    Val first = code_.offsetBy(rows, code_.binary(LLVMMul, record_.firstLane, kWordBytes));
    return code_.offsetBy(first, code_.i64(row * sizeof(LaneWords)));
}

// The reader has clamped the vertex, if there is one.
Access Emitter::accessOfRow(const Node* node, const Node* vertex) {
    const shader::StageInterface& interface = function_.signature.interface;
    const bool isInput = node->op == ir::Op::LoadRow;
    const uint32_t row = (isInput ? interface.inputRows : interface.outputRows)[node->immediate];
    const uint32_t stride = isInput ? interface.rowsPerInputVertex : interface.rowsPerOutputVertex;
    const bool isOneRow = vertex == nullptr || isUniform(vertex);
    Val index = code_.i32(0);
    if (vertex != nullptr) {
        index = isOneRow ? valueOf(vertex) : vectorOf(vertex);
    }

    // With no size, nothing but the lanes' own words is touched.
    Access access{.type = node->type, .mask = active_.mask, .size = code_.i32(0)};
    if (isInput && function_.signature.isPatchWord(node->immediate)) {
        Val field =
            code_.offsetBy(record_.headers[0], code_.i64(offsetof(RecordHeader, primitives)));
        access.base = code_.offsetBy(code_.load(code_.pointer(), field),
                                     code_.i64(uint64_t{row} * kWordBytes));
        access.offset = code_.binary(LLVMMul, index, uint64_t{stride} * kWordBytes);
        return access;
    }

    access.base = ownLanes(record_.headers[0], row);
    access.offset = code_.binary(LLVMMul, index, stride * sizeof(LaneWords));
    interleaveLanes(access, isOneRow);
    return access;
}

// A control stage writes its outputs piecemeal, and may read them first.
void Emitter::clearOutputRows() {
    const shader::StageInterface& interface = function_.signature.interface;
    uint32_t first = interface.rowCount;
    for (const shader::Row row : interface.outputRows) {
        first = row != 0 ? std::min<uint32_t>(first, row) : first;
    }

    Val bytes =
        code_.select(code_.compare(LLVMIntEQ, record_.firstLane, uint64_t{0}),
                     code_.i64((interface.rowCount - first) * sizeof(LaneWords)), code_.i64(0));
    LLVMBuildMemSet(code_.builder(),
                    code_.offsetBy(record_.headers[0], code_.i64(first * sizeof(LaneWords))),
                    Code::constant(code_.integer(8), 0), bytes, alignof(LaneWords));
}

bool Emitter::emitRecordEffect(const Node* node) {
    const auto operand = [&](size_t index) {
        return index < node->operands.size() ? node->operands[index] : nullptr;
    };

    switch (node->op) {
        case ir::Op::LoadRow:
        case ir::Op::LoadOutputRow:
            define(node, recordsAtOnce() > 1 ? loadRows(node)
                                             : memory_.load(accessOfRow(node, operand(0)))[0]);
            return true;
        case ir::Op::StoreRow:
            if (!function_.signature.writtenSlots[node->immediate]) {
                return true;
            }
            if (recordsAtOnce() > 1) {
                storeRows(node);
            } else {
                memory_.store(accessOfRow(node, operand(1)), {vectorOf(node->operands[0])});
            }
            return true;
        case ir::Op::Interpolate:
            define(node, interpolate(node));
            return true;
        case ir::Op::IsLive:
            define(node, lanes_.fromBits(headerBits(offsetof(RecordHeader, live))));
            return true;
        case ir::Op::IsStranded:
            define(node, isStranded(node->immediate));
            return true;
        case ir::Op::Discard:
            discard(lanes_.intersect(active_.mask, vectorOf(node->operands[0])));
            return true;
        default:
            return false;
    }
}

// The function works on a whole record, so the other subgroups' lanes get copies of the operands.
Val Emitter::interpolate(const Node* node) {
    for (size_t i = 0; i < node->operands.size(); ++i) {
        const Vals copies(kMaxLanes / lanes_.count(), vectorOf(node->operands[i]));
        code_.store(code_.concatenate(copies), helperWord(i));
    }

    const auto what = std::bit_cast<ir::Interpolation>(node->immediate);
    code_.call(argumentAt(offsetof(shader::StageArguments, interpolate), code_.pointer()),
               {record_.headers[0], code_.i32(what.slot),
                code_.i32(static_cast<uint32_t>(what.site)), helperWord(0)});
    return code_.load(lanes_.vectorType(node->type), ownLanes(helperWord(0), 0));
}

Val Emitter::isStranded(uint64_t tripCost) {
    Val live =
        code_.binary(LLVMAnd, headerBits(offsetof(RecordHeader, live)), lanes_.bits(active_.mask));
    Val areAllHelpers = code_.compare(LLVMIntEQ, live, uint64_t{0});
    if (tripCost >= ir::kHelperAllowance) {
        return areAllHelpers;
    }

    Val spent = code_.binary(LLVMAdd, code_.load(code_.integer(32), record_.helperCost),
                             code_.select(areAllHelpers, code_.i32(tripCost), code_.i32(0)));
    code_.store(spent, record_.helperCost);
    return code_.binary(LLVMAnd, areAllHelpers,
                        code_.compare(LLVMIntUGE, spent, uint64_t{ir::kHelperAllowance}));
}

// With no live lane left, nothing that the subgroup could still do would be seen.
void Emitter::discard(Val mask) {
    Val gone = code_.binary(LLVMShl, lanes_.bits(mask),
                            code_.resize(record_.firstLane, lanes_.bitCount()));
    for (uint32_t record = 0; record < recordsAtOnce(); ++record) {
        Val address =
            code_.offsetBy(record_.headers[record], code_.i64(offsetof(RecordHeader, live)));
        Val kept = code_.invert(bitsOfRecord(gone, record));
        code_.store(code_.binary(LLVMAnd, code_.load(code_.integer(32), address), kept), address);
    }

    Label goesOn = code_.newLabel();
    Val live = headerBits(offsetof(RecordHeader, live));
    code_.branch(code_.compare(LLVMIntNE, live, uint64_t{0}), goesOn, record_.end);
    code_.begin(goesOn);
}

// Each quad that has one of the lanes gets all four.
Val Emitter::wholeQuads(Val laneBits) {
    Val pairs = code_.binary(LLVMOr, laneBits, code_.binary(LLVMLShr, laneBits, 1));
    Val quads = code_.binary(LLVMOr, pairs, code_.binary(LLVMLShr, pairs, 2));
    return code_.binary(LLVMMul, code_.binary(LLVMAnd, quads, 0x1111'1111'1111'1111), 0xf);
}

}  // namespace baton::compiler::codegen
