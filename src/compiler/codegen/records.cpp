// The frame of a graphics stage: its loop over records, and the nodes that use one.
#include <bit>

#include "compiler/codegen/emitter.hpp"

namespace baton::compiler::codegen {
namespace {

using shader::RecordHeader;

constexpr uint32_t kWordBytes = sizeof(uint32_t);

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
    record_.header = code_.offsetBy(records, code_.binary(LLVMMul, index, recordBytes));
    record_.firstLane =
        lanes_.count() == kMaxLanes ? code_.i64(0) : code_.binary(LLVMURem, lane, kMaxLanes);
    Val active = headerBits(offsetof(RecordHeader, active));
    code_.markLikely(
        code_.branch(code_.compare(LLVMIntNE, active, uint64_t{0}), body, record_.end));

    code_.begin(body);
    code_.store(code_.i32(0), record_.helperCost);
    segments_.launch(lanes_.fromBits(active));
    emitBody(function_.workgroup);
    segments_.close();
    code_.branch(record_.end);

    code_.begin(record_.end);
    code_.store(code_.binary(LLVMAdd, lane, lanes_.count()), next);
    code_.branch(test);
}

// The subgroup's part of one of the header's masks.
Val Emitter::headerBits(size_t offsetBytes) {
    Val all = code_.load(code_.integer(32), code_.offsetBy(record_.header, code_.i64(offsetBytes)));
    Val shifted = code_.binary(LLVMLShr, all, code_.resize(record_.firstLane, 32));
    return code_.binary(LLVMAnd, shifted, lanes_.bits(nullptr));
}

// The subgroup's part of a row of 16 lanes.
Val Emitter::ownLanes(Val rows, size_t row) {
    Val first = code_.offsetBy(rows, code_.binary(LLVMMul, record_.firstLane, kWordBytes));
    return code_.offsetBy(first, code_.i64(row * sizeof(LaneWords)));
}

bool Emitter::emitRecordEffect(const Node* node) {
    const shader::StageInterface& interface = function_.signature.interface;
    const uint32_t alignment = lanes_.count() * kWordBytes;

    switch (node->op) {
        case ir::Op::LoadRow:
            define(node, code_.load(lanes_.vectorType(node->type),
                                    ownLanes(record_.header, interface.inputRows[node->immediate]),
                                    alignment));
            return true;
        case ir::Op::StoreRow:
            code_.store(vectorOf(node->operands[0]),
                        ownLanes(record_.header, interface.outputRows[node->immediate]), alignment);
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
               {record_.header, code_.i32(what.slot), code_.i32(static_cast<uint32_t>(what.site)),
                helperWord(0)});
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
    Val address = code_.offsetBy(record_.header, code_.i64(offsetof(RecordHeader, live)));
    Val gone = code_.binary(LLVMShl, lanes_.bits(mask), code_.resize(record_.firstLane, 32));
    code_.store(code_.binary(LLVMAnd, code_.load(code_.integer(32), address), code_.invert(gone)),
                address);

    Label goesOn = code_.newLabel();
    Val live = headerBits(offsetof(RecordHeader, live));
    code_.branch(code_.compare(LLVMIntNE, live, uint64_t{0}), goesOn, record_.end);
    code_.begin(goesOn);
}

// Each quad that has one of the lanes gets all four.
Val Emitter::wholeQuads(Val laneBits) {
    Val pairs = code_.binary(LLVMOr, laneBits, code_.binary(LLVMLShr, laneBits, 1));
    Val quads = code_.binary(LLVMOr, pairs, code_.binary(LLVMLShr, pairs, 2));
    return code_.binary(LLVMMul, code_.binary(LLVMAnd, quads, 0x1111), 0xf);
}

}  // namespace baton::compiler::codegen
