#include "compiler/analysis/waiting.hpp"

#include <algorithm>
#include <vector>

namespace baton::compiler::analysis {
namespace {

bool isInLoop(const ir::Node* node) {
    for (const ir::Node* construct = node->parent; construct != nullptr;
         construct = construct->parent) {
        if (construct->op == ir::Op::Loop) {
            return true;
        }
    }
    return false;
}

bool declaresCoherent(const spirv::Instruction& instruction) {
    const bool isForMember = instruction.op == spv::Op::OpMemberDecorate;

    return (isForMember || instruction.op == spv::Op::OpDecorate) &&
           instruction[isForMember ? 2 : 1] == static_cast<uint32_t>(spv::Decoration::Coherent);
}

}  // namespace

bool mayWaitForOthers(const spirv::Module& module, const ir::Function& function) {
    const bool hasCoherentMemory = std::ranges::any_of(module.globals(), declaresCoherent);
    std::vector<bool> isUsed(function.nodeCount());
    ir::forEachNode(function.invocation, [&](const ir::Node* node) {
        for (const ir::Node* operand : node->operands) {
            if (operand != nullptr) {
                isUsed[operand->id] = true;
            }
        }
    });

    bool mayWait = false;
    ir::forEachNode(function.invocation, [&](const ir::Node* node) {
        const bool reads = (node->op == ir::Op::Load && !node->has(ir::kInvariant)) ||
                           node->op == ir::Op::CallHelper;
        const bool observes = (node->op == ir::Op::Atomic && isUsed[node->id]) ||
                              (reads && (hasCoherentMemory || node->has(ir::kVolatile))) ||
                              node->op == ir::Op::Fence;
        mayWait = mayWait || (observes && isInLoop(node));
    });
    return mayWait;
}

}  // namespace baton::compiler::analysis
