#include "compiler/analysis/index_guard.hpp"

#include <algorithm>

namespace baton::compiler::analysis {
namespace {

bool isLocalIndex(const ir::Node* value, uint32_t laneCount) {
    if (value->op != ir::Op::Add || value->operands[1]->op != ir::Op::LaneIndex) {
        return false;
    }
    const ir::Node* first = value->operands[0];
    return first->op == ir::Op::Mul && first->operands[0]->op == ir::Op::SubgroupId &&
           first->operands[1]->isConstant(laneCount);
}

// A negative limit counts as a huge one, which is safe.
std::optional<IndexGuard> guardOfTest(const ir::Node* test, uint32_t laneCount) {
    const bool compares = test->op >= ir::Op::Equal && test->op <= ir::Op::SLess;
    if (compares && isLocalIndex(test->operands[0], laneCount)) {
        return IndexGuard{test->operands[1], test->op == ir::Op::Equal};
    }
    return std::nullopt;
}

}  // namespace

std::optional<IndexGuard> findIndexGuard(const ir::Node* node, const ir::Function& function) {
    if (node->op != ir::Op::Block || node == function.invocation || !node->results.empty()) {
        return std::nullopt;
    }

    const auto branch = std::ranges::find_if(
        node->body, [](const ir::Node* inner) { return !ir::isPure(inner->op); });
    if (node->body.end() - branch != 2 || (*branch)->op != ir::Op::If ||
        node->body.back()->target != node) {
        return std::nullopt;
    }

    const ir::Node* test = (*branch)->operands[0];
    return guardOfTest(test->op == ir::Op::And ? test->operands[0] : test,
                       function.signature.laneCount);
}

}  // namespace baton::compiler::analysis
