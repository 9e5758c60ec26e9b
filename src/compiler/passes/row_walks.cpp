#include "compiler/passes/row_walks.hpp"

#include <algorithm>

#include "compiler/passes/induction.hpp"

namespace baton::compiler::passes {
namespace {

using ir::Node;
using ir::Op;

constexpr size_t kMaxWalkNodes = 48;

// What each trip adds to a value, if that is a constant.
std::optional<uint64_t> advanceOf(const Node* value, const Node* loop, uint32_t depth = 5) {
    if (isInvariant(value, loop)) {
        return 0;
    }
    if (value->op == Op::Result && value->target == loop) {
        const Node* step =
            stepOf(loop, std::ranges::find(loop->results, value) - loop->results.begin());
        return step != nullptr && step->isConstant() ? std::optional(step->immediate)
                                                     : std::nullopt;
    }

    const bool scales = value->op == Op::Mul && value->operands[1]->isConstant();
    if (depth == 0 || (!scales && value->op != Op::Add)) {
        return std::nullopt;
    }
    const std::optional<uint64_t> first = advanceOf(value->operands[0], loop, depth - 1);
    const std::optional<uint64_t> second = advanceOf(value->operands[1], loop, depth - 1);
    if (!first || !second) {
        return std::nullopt;
    }
    return scales ? *first * value->operands[1]->immediate : *first + *second;
}

// How many trips of a load would fill one access.
uint32_t tripsToJoin(const Node* load, const Node* loop, const analysis::Divergence& facts) {
    const auto count = static_cast<uint32_t>(load->results.size());
    const uint32_t bytes = count * ir::byteCount(load->type);
    const analysis::Shape& shape = facts[load->operands[2]].shape;
    if (!isInvariant(load->operands[0], loop) || advanceOf(load->operands[2], loop) != bytes) {
        return 0;
    }

    const uint32_t roomBytes = std::min(shape.leastDistance(), ir::kMaxJoinedBytes);
    return std::min(roomBytes / bytes, ir::kMaxJoinedComponents / count);
}

std::optional<RowWalk> walkOf(const Node* loop, const analysis::Divergence& facts) {
    const std::optional<Counter> counter = findCounter(loop);
    if (!counter || loop->has(ir::kKeepRolled) || loop->body.size() > kMaxWalkNodes) {
        return std::nullopt;
    }

    uint32_t tripsAtOnce = 0;
    for (const Node* node : loop->body) {
        if (node->op == Op::Load) {
            tripsAtOnce = std::max(tripsAtOnce, tripsToJoin(node, loop, facts));
        } else if (node->op >= Op::Store && node != counter->test && node->op != Op::Jump) {
            return std::nullopt;
        }
    }

    const Node* first = loop->operands[counter->result];
    const uint64_t start = first->upperBound + counter->lead;
    const uint64_t limit = counter->limit->upperBound;
    if (tripsAtOnce < 2 || !first->isConstant() || !counter->limit->isConstant() ||
        !counter->mostRepeats(first->upperBound, limit) || start >= limit) {
        return std::nullopt;
    }

    const uint64_t repeats = (limit - start + counter->step - 1) / counter->step;
    return RowWalk{tripsAtOnce, static_cast<uint32_t>(repeats % tripsAtOnce), counter->test};
}

}  // namespace

RowWalks findRowWalks(const ir::Function& function, const analysis::Divergence& facts) {
    RowWalks walks;

    ir::forEachNode(function.invocation, [&](const Node* node) {
        if (const auto walk = node->op == Op::Loop ? walkOf(node, facts) : std::nullopt) {
            walks.emplace(node, *walk);
        }
    });
    return walks;
}

}  // namespace baton::compiler::passes
