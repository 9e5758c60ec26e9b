#include "compiler/analysis/stage_interface.hpp"

#include <bit>
#include <bitset>

namespace baton::compiler::analysis {
namespace {

using Slots = std::bitset<shader::kSlotCount>;
using Rows = std::array<shader::Row, shader::kSlotCount>;

// The inputs or the outputs that the code uses.
struct UsedSlots {
    void add(uint64_t slot, bool hasVertex) { (hasVertex ? perVertex : once).set(slot); }

    Slots once;
    Slots perVertex;
};

bool hasSideEffect(const ir::Node* node) {
    if (node->op == ir::Op::Atomic) {
        return static_cast<ir::AtomicOp>(node->immediate) != ir::AtomicOp::Load;
    }
    return node->op == ir::Op::Store || (node->op == ir::Op::CallHelper && node->results.empty());
}

// Returns the next free row.
uint32_t numberRows(const Slots& slots, uint32_t next, Rows& rows) {
    for (size_t slot = 0; slot < slots.size(); ++slot) {
        if (slots[slot]) {
            rows[slot] = static_cast<shader::Row>(next++);
        }
    }
    return next;
}

uint32_t numberRows(const UsedSlots& used, uint32_t vertexCount, uint32_t next, Rows& rows) {
    next = numberRows(used.once, next, rows);
    numberRows(used.perVertex, next, rows);
    return next + vertexCount * static_cast<uint32_t>(used.perVertex.count());
}

}  // namespace

void completeInterface(const ir::Function& function, shader::StageInterface& interface) {
    const ir::Signature& signature = function.signature;
    UsedSlots inputs;
    UsedSlots patchWords;
    UsedSlots outputs;
    ir::forEachNode(function.invocation, [&](const ir::Node* node) {
        if (node->op == ir::Op::LoadRow) {
            UsedSlots& used = signature.isPatchWord(node->immediate) ? patchWords : inputs;
            used.add(node->immediate, !node->operands.empty());
        } else if (node->op == ir::Op::Interpolate) {
            inputs.add(std::bit_cast<ir::Interpolation>(node->immediate).slot, false);
            interface.flags |= shader::kStageInterpolates;
        } else if (node->op == ir::Op::LoadOutputRow) {
            outputs.add(node->immediate, !node->operands.empty());
        } else if (node->op == ir::Op::StoreRow && signature.writtenSlots[node->immediate]) {
            outputs.add(node->immediate, node->operands.size() > 1);
        } else if (node->op == ir::Op::Discard) {
            interface.flags |= shader::kStageMayDiscard;
        } else if (hasSideEffect(node)) {
            interface.flags |= shader::kStageHasSideEffects;
        }
    });

    numberRows(patchWords, signature.inputVertexCount, 1, interface.inputRows);
    const uint32_t next = numberRows(inputs, signature.inputVertexCount, 1, interface.inputRows);
    interface.rowCount =
        numberRows(outputs, interface.outputVertexCount, next, interface.outputRows);
    interface.rowsPerInputVertex =
        static_cast<uint32_t>((inputs.perVertex | patchWords.perVertex).count());
    interface.rowsPerOutputVertex = static_cast<uint32_t>(outputs.perVertex.count());
}

}  // namespace baton::compiler::analysis
