#include "compiler/analysis/stage_interface.hpp"

#include <bit>

namespace baton::compiler::analysis {
namespace {

bool hasSideEffect(const ir::Node* node) {
    if (node->op == ir::Op::Atomic) {
        return static_cast<ir::AtomicOp>(node->immediate) != ir::AtomicOp::Load;
    }
    return node->op == ir::Op::Store || (node->op == ir::Op::CallHelper && node->results.empty());
}

}  // namespace

void completeInterface(const ir::Function& function, shader::StageInterface& interface) {
    constexpr shader::Row kWanted = 1;
    ir::forEachNode(function.invocation, [&](const ir::Node* node) {
        if (node->op == ir::Op::LoadRow) {
            interface.inputRows.at(node->immediate) = kWanted;
        } else if (node->op == ir::Op::Interpolate) {
            interface.inputRows.at(std::bit_cast<ir::Interpolation>(node->immediate).slot) =
                kWanted;
            interface.flags |= shader::kStageInterpolates;
        } else if (node->op == ir::Op::StoreRow) {
            interface.outputRows.at(node->immediate) = kWanted;
        } else if (node->op == ir::Op::Discard) {
            interface.flags |= shader::kStageMayDiscard;
        } else if (hasSideEffect(node)) {
            interface.flags |= shader::kStageHasSideEffects;
        }
    });

    for (auto* rows : {&interface.inputRows, &interface.outputRows}) {
        for (shader::Row& row : *rows) {
            row = row == kWanted ? static_cast<shader::Row>(interface.rowCount++) : shader::Row{0};
        }
    }
}

}  // namespace baton::compiler::analysis
