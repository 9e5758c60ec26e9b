#include "compiler/analysis/latency.hpp"

namespace baton::compiler::analysis {
namespace {

// Beyond these, the doubled values do not fit in registers or the doubled code is slow to compile.
constexpr size_t kMaxLoopNodes = 48;
constexpr size_t kMaxCarriedValues = 6;
constexpr size_t kMaxKernelNodes = 256;

bool isShortChain(const ir::Node* loop, const Divergence& facts) {
    size_t size = 0;
    bool isArithmetic = true;
    ir::forEachNode(loop, [&](const ir::Node* node) {
        ++size;
        isArithmetic = isArithmetic && (ir::isPure(node->op) || node->op >= ir::Op::Block);
    });
    return isArithmetic && facts[loop].losesLanes && size <= kMaxLoopNodes &&
           loop->results.size() <= kMaxCarriedValues;
}

}  // namespace

bool isBoundByLatency(const ir::Function& function, const Divergence& facts) {
    size_t size = 0;
    bool hasChain = false;
    bool hasOtherWork = false;
    ir::forEachNode(function.invocation, [&](const ir::Node* node) {
        ++size;
        if (node->op == ir::Op::Loop) {
            (isShortChain(node, facts) ? hasChain : hasOtherWork) = true;
        }
        hasOtherWork =
            hasOtherWork || node->op == ir::Op::Barrier || node->op == ir::Op::CallHelper;
    });
    return hasChain && !hasOtherWork && size <= kMaxKernelNodes;
}

}  // namespace baton::compiler::analysis
