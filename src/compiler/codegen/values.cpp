// A varying value is a vector. Any other is a scalar, made into a vector where one is needed.
#include <algorithm>
#include <utility>

#include "compiler/codegen/emitter.hpp"
#include "compiler/codegen/vector/arithmetic.hpp"
#include "compiler/codegen/vector/cross_lane.hpp"
#include "shader/print.hpp"

namespace baton::compiler::codegen {
namespace {

using ir::Op;

// A scalar or a test this few steps from the subgroup's number is cheaper to compute where it is
// used than to keep.
constexpr uint32_t kMaxRecomputedDepth = 5;

}  // namespace

void Emitter::emitValue(const Node* node) {
    const auto emitHere = [&] {
        if (node->op >= Op::Load) {
            emitEffect(node);
        } else {
            define(node, compute(node));
        }
    };
    if (!facts_[node].isShared) {
        return emitHere();
    }

    // A shared value is made once, before the open segment, unless that would pass a store or a
    // volatile load. So is its code, which must then have no branches.
    const bool mustWait = !node->has(ir::kInvariant) && lastOrderedSegment_ == segments_.number();
    if (node->op == Op::Load && (mustWait || !isUniform(node))) {
        segments_.close();
    }
    Val mask = std::exchange(active_.mask, nullptr);
    segments_.emitBefore(emitHere);
    active_.mask = mask;
}

Val Emitter::compute(const Node* node) {
    const auto addressIn = [&](Val memory, uint64_t offset) {
        return code_.cast(LLVMPtrToInt, code_.offsetBy(memory, code_.i64(offset)),
                          code_.integer(64));
    };

    switch (node->op) {
        case Op::Arguments:
            return addressIn(code_.parameter(0), 0);
        case Op::WorkgroupMemory:
            return addressIn(code_.parameter(1), ir::kWorkgroupPaddingBytes + node->immediate);
        case Op::ConstantData:
            if (constantData_ == nullptr) {
                std::vector<uint8_t> padded = function_.signature.constantData;
                padded.resize(padded.size() + size_t{8} * ir::kMaxLanes);
                constantData_ = code_.constantData(padded);
            }
            return addressIn(constantData_, node->immediate);
        case Op::PrintFunction:
            return addressIn(code_.import(shader::kPrintImport), 0);
        case Op::WorkgroupId:
            return workgroupId_[node->immediate];
        case Op::SubgroupId:
            return code_.resize(segments_.subgroup(), 32);
        case Op::LaneIndex:
            return code_.i32(0);
        default:
            return ir::isPure(node->op) ? computePure(node) : computeCrossLane(node);
    }
}

Val Emitter::computePure(const Node* node) {
    Vals operands;
    for (const Node* operand : node->operands) {
        const bool isScalarCondition =
            node->op == Op::Select && operands.empty() && isUniform(operand);
        operands.push_back(isScalarCondition ? valueOf(operand) : valueAs(operand, node));
    }
    return emitPure(lanes_,
                    {node->op, node->type, node->operands.back()->type, node->has(ir::kPrecise),
                     function_.signature.isGraphics(), function_.signature.isRoundingSettled},
                    operands);
}

Val Emitter::computeCrossLane(const Node* node) {
    const Node* source = node->operands[0];
    switch (node->op) {
        case Op::Ballot:
            return lanes_.bits(source->isConstant(1)
                                   ? active_.mask
                                   : lanes_.intersect(active_.mask, vectorOf(source)));
        case Op::Shuffle:
            if (isUniform(source)) {
                return valueOf(source);
            }
            return isUniform(node->operands[1])
                       ? code_.extract(vectorOf(source), valueOf(node->operands[1]))
                       : shuffleLanes(lanes_, vectorOf(source), vectorOf(node->operands[1]));
        default:
            return combineLanes(node);
    }
}

Val Emitter::combineLanes(const Node* node) {
    const ir::Combination combination = ir::Combination::unpack(node->immediate);
    Val identity = identityOf(lanes_, combination.op, node->type);
    Val values = lanes_.blend(active_.mask, vectorOf(node->operands[0]), identity);
    if (node->op != Op::Reduce) {
        return scanLanes(lanes_, combination.op, node->type, values, identity,
                         node->op == Op::ExclusiveScan);
    }

    Val totals = reduceLanes(lanes_, combination, node->type, values);
    return isVarying(node) ? totals : code_.extract(totals, code_.i32(0));
}

void Emitter::define(const Node* node, Val value) {
    if (isVarying(node) && Code::lengthOf(value) == 0) {
        value = lanes_.splat(value);
    }
    Label label = code_.currentLabel();
    definitions_[node->id] = {.value = value,
                              .segment = facts_[node].isShared ? 0 : segments_.number(),
                              .label = label,
                              .previous = LLVMGetLastInstruction(label)};
}

bool Emitter::isRecomputable(const Node* node, uint32_t depth) const {
    if (facts_[node].isShared || node->op == Op::SubgroupId) {
        return true;
    }
    const bool divides = node->op >= Op::UDiv && node->op <= Op::SRem;
    const bool isCheap = !isVarying(node) || (node->type == ir::Type::Bool && depth <= 1);
    return depth < kMaxRecomputedDepth && ir::isPure(node->op) && !divides && isCheap &&
           std::ranges::all_of(node->operands, [&](const Node* operand) {
               return isRecomputable(operand, depth + 1);
           });
}

Val Emitter::valueOf(const Node* node) {
    if (node->isConstant()) {
        Val bits = Code::constant(code_.integer(ir::bitCount(node->type)), node->immediate);
        return code_.bitcast(bits, lanes_.scalarType(node->type));
    }

    // What varies only with the lane, such as its place in a block, then folds to constant vectors.
    const analysis::Shape& shape = facts_[node].shape;
    if (node->type == ir::Type::I32 && !shape.isVarying &&
        node->upperBound >> shape.knownBits == 0) {
        return code_.i32(shape.lowBits);
    }

    Definition& definition = definitions_[node->id];
    const bool isAtHand = definition.segment == 0 || definition.segment == segments_.number();
    if (definition.value != nullptr && isAtHand) {
        return definition.value;
    }
    if (isRecomputable(node)) {
        if (definition.label != code_.currentLabel()) {
            definition.copy = compute(node);
            definition.label = code_.currentLabel();
        }
        return definition.copy;
    }

    // Only now is it known that the value outlives its segment.
    if (definition.cell == nullptr) {
        definition.cell = segments_.newCell(typeOf(node), true);
        code_.insertAfter(definition.label, definition.previous, [&] {
            segments_.storeLate(definition.cell, definition.value, definition.segment);
        });
    }
    return segments_.load(definition.cell);
}

Val Emitter::vectorOf(const Node* node) {
    Val value = valueOf(node);
    if (isVarying(node)) {
        return value;
    }
    if (isUniform(node)) {
        return lanes_.splat(value);
    }
    const auto offsets = std::span(facts_[node].shape.offsets).first(lanes_.count());
    return code_.binary(LLVMAdd, lanes_.splat(value), Code::sequence(LLVMTypeOf(value), offsets));
}

Val Emitter::valueAs(const Node* node, const Node* model) {
    return isVarying(model) ? vectorOf(node) : valueOf(node);
}

Ty Emitter::typeOf(const Node* node) const {
    return isVarying(node) ? lanes_.vectorType(node->type) : lanes_.scalarType(node->type);
}

}  // namespace baton::compiler::codegen
