#include "compiler/passes/induction.hpp"

#include <algorithm>

namespace baton::compiler::passes {
namespace {

using ir::Node;
using ir::Op;

std::optional<Counter> counterOfTest(const Node* test, const Node* loop) {
    const Node* leaves = test->operands[0];
    const Node* exit = test->body.front();
    if (exit->op != Op::Jump || ir::encloses(loop, exit->target) || leaves->op != Op::Xor ||
        !leaves->operands[1]->isConstant(1)) {
        return std::nullopt;
    }

    const Node* less = leaves->operands[0];
    if ((less->op != Op::ULess && less->op != Op::SLess) || !isInvariant(less->operands[1], loop)) {
        return std::nullopt;
    }

    const Node* value = less->operands[0];
    const bool leads = value->op == Op::Add && value->operands[1]->isConstant();
    const auto result = std::ranges::find(loop->results, leads ? value->operands[0] : value);
    if (result == loop->results.end() || value->type != ir::Type::I32) {
        return std::nullopt;
    }

    const auto index = static_cast<size_t>(result - loop->results.begin());
    const Node* step = stepOf(loop, index);
    if (step == nullptr || !step->isConstant() || step->immediate == 0) {
        return std::nullopt;
    }
    return Counter{test,
                   index,
                   step->immediate,
                   leads ? value->operands[1]->immediate : 0,
                   less->operands[1],
                   less->op == Op::SLess ? uint64_t{INT32_MAX} : uint64_t{UINT32_MAX}};
}

// Nothing can pass by the first construct of a Block that is sure to run.
const Node* firstTestIn(const Node* node) {
    while (node != nullptr && node->op == Op::Block) {
        const auto first = std::ranges::find_if(node->body, ir::hasBody, &Node::op);
        node = first != node->body.end() ? *first : nullptr;
    }
    return node != nullptr && node->op == Op::If ? node : nullptr;
}

}  // namespace

bool isInvariant(const Node* value, const Node* loop) {
    return !ir::encloses(loop, value->parent);
}

const Node* stepOf(const Node* loop, size_t result) {
    const Node* next = loop->jumps[0]->operands[result];
    const bool adds = next->op == Op::Add && next->operands[0] == loop->results[result];

    return adds && isInvariant(next->operands[1], loop) ? next->operands[1] : nullptr;
}

std::optional<uint64_t> Counter::mostRepeats(uint64_t firstBound, uint64_t limitBound) const {
    if (std::max(firstBound, limitBound + step) + lead > largest) {
        return std::nullopt;
    }
    return (limitBound + step - 1) / step;
}

std::optional<Counter> findCounter(const Node* loop) {
    for (const Node* node : loop->body) {
        const Node* test = loop->jumps.empty() ? nullptr : firstTestIn(node);
        if (const auto counter = test != nullptr ? counterOfTest(test, loop) : std::nullopt) {
            return counter;
        }
    }
    return std::nullopt;
}

}  // namespace baton::compiler::passes
