// The analysis is optimistic: a loop's values start with the shapes that they enter with, and the
// function is walked until nothing has to be given up.
#include "compiler/analysis/divergence.hpp"

#include <algorithm>

namespace baton::compiler::analysis {
namespace {

using ir::Node;
using ir::Op;

constexpr uint32_t kNever = ~uint32_t{0};

// A long chain of loop-carried values takes a round for each link. After this many rounds they are
// all given up, which keeps the time linear.
constexpr uint32_t kMaxOptimisticRounds = 16;

bool isInLoopWithin(const Node* value, const Node* block) {
    bool isInLoop = false;
    for (const Node* scope = value->parent; scope != nullptr; scope = scope->parent) {
        if (scope == block) {
            return isInLoop;
        }
        isInLoop = isInLoop || scope->op == Op::Loop;
    }
    return false;
}

}  // namespace

Divergence::Divergence(const ir::Function& function, bool allVarying)
    : function_(function),
      allVarying_(allVarying),
      facts_(function.nodeCount()),
      isMerged_(function.nodeCount()),
      starts_(function.nodeCount()),
      waitsFrom_(function.nodeCount(), kNever) {
    markGroupLevel(function.workgroup);
    ir::forEachNode(function.dispatch, [&](const Node* node) {
        if (node->op == Op::Barrier) {
            markGroupLevel(node->parent);
        }
        for (const Node* operand : node->operands) {
            facts_[operand->id].isUsed = true;
            if (operand->isConstant()) {
                facts_[operand->id].shape = shapeOfConstant(*operand);
                facts_[operand->id].isShared = true;
            }
        }
    });

    do {
        hasChanged_ = false;
        position_ = 0;
        visitBody(function.dispatch);
        ++round_;
    } while (hasChanged_);
}

void Divergence::markGroupLevel(const Node* construct) {
    std::vector<const Node*> pending = {construct};
    while (!pending.empty()) {
        const Node* next = pending.back();
        pending.pop_back();
        if (next == nullptr || facts_[next->id].isGroupLevel) {
            continue;
        }

        facts_[next->id].isGroupLevel = true;
        pending.push_back(next->parent);
        for (const Node* jump : next->jumps) {
            pending.push_back(jump->parent);
        }
    }
}

void Divergence::visitBody(const Node* construct) {
    for (const Node* node : construct->body) {
        starts_[node->id] = ++position_;
        visit(node);
    }
}

void Divergence::visit(const Node* node) {
    Facts& facts = facts_[node->id];
    if (node->op == Op::If) {
        const Facts& condition = (*this)[node->operands[0]];
        if (!condition.shape.isUniform() || (facts.isGroupLevel && !condition.isShared)) {
            facts.isDivergent = true;
            waitsFrom_[node->id] = position_;
        }
        visitBody(node);
    } else if (node->op == Op::Block) {
        visitBody(node);
        visitBlockResults(node);
    } else if (node->op == Op::Loop) {
        for (size_t i = 0; i < node->results.size(); ++i) {
            mergeInto(node->results[i], node->operands[i]);
        }
        visitBody(node);
    } else if (node->op == Op::Jump) {
        visitJump(node);
    } else {
        visitValue(node);
    }
}

Shape Divergence::shapeOf(const Node* node) const {
    const auto isUniform = [&](const Node* operand) { return (*this)[operand].shape.isUniform(); };
    const auto uniformIf = [](bool condition) { return condition ? Shape{} : Shape::varying(); };
    const uint32_t laneCount = function_.signature.laneCount;

    if (node->op <= Op::LaneIndex) {
        return node->op == Op::LaneIndex ? shapeOfLaneIndex(laneCount) : Shape{};
    }
    if (node->op == Op::IsStranded || node->op == Op::ReadClock) {
        return {};
    }
    if (allVarying_) {
        return Shape::varying();
    }

    if (ir::isPure(node->op)) {
        const Shape* operands[3] = {};
        for (size_t i = 0; i < node->operands.size(); ++i) {
            operands[i] = &(*this)[node->operands[i]].shape;
        }
        return shapeOfPure(*node, {operands, node->operands.size()}, laneCount);
    }

    switch (node->op) {
        case Op::Load:
            return uniformIf(std::ranges::all_of(node->operands, isUniform));
        case Op::LoadRow:
            return uniformIf(function_.signature.isPatchWord(node->immediate) &&
                             std::ranges::all_of(node->operands, isUniform));
        case Op::Ballot:
            return {};
        case Op::Shuffle:
            return uniformIf(std::ranges::any_of(node->operands, isUniform));
        case Op::Reduce:
            return uniformIf(ir::Combination::unpack(node->immediate).clusterSize == laneCount);
        default:
            return Shape::varying();
    }
}

void Divergence::visitValue(const Node* node) {
    Facts& facts = facts_[node->id];
    facts.shape = shapeOf(node);

    const bool needsNoMask = node->op == Op::Load
                                 ? facts.shape.isUniform() || node->has(ir::kSpeculatable)
                                 : node->op <= Op::Select && node->op != Op::SubgroupId;
    facts.isShared = needsNoMask && (*this)[node->parent].isGroupLevel &&
                     std::ranges::all_of(node->operands, [&](const Node* operand) {
                         return (*this)[operand].isShared;
                     });

    for (const Node* result : node->results) {
        facts_[result->id].shape = facts.shape;
        facts_[result->id].isShared = facts.isShared;
    }
}

void Divergence::visitJump(const Node* jump) {
    const Node* target = jump->target;
    if (target->op == Op::Loop) {
        for (size_t i = 0; i < target->results.size(); ++i) {
            mergeInto(target->results[i], jump->operands[i]);
        }
        return;
    }

    Facts& facts = facts_[jump->id];
    if (facts.isDeferred) {
        return;
    }
    for (const Node* passed = jump->parent; passed != target; passed = passed->parent) {
        facts.isDeferred = facts.isDeferred || waitsFrom_[passed->id] <= position_;
    }
    if (!facts.isDeferred) {
        return;
    }

    // Lanes that leave a loop are waiting when its earlier parts run again.
    uint32_t waitsFrom = position_;
    for (const Node* passed = jump->parent; passed != target; passed = passed->parent) {
        facts_[passed->id].losesLanes = true;
        waitsFrom = passed->op == Op::Loop ? starts_[passed->id] : waitsFrom;
    }
    waitsFrom_[target->id] = std::min(waitsFrom_[target->id], waitsFrom);
    facts_[target->id].isDivergent = true;
    hasChanged_ = true;
}

// Lanes that arrive at different times bring different values, unless every Jump passes on the
// same one and no loop can have changed it in between.
void Divergence::visitBlockResults(const Node* block) {
    for (size_t i = 0; i < block->results.size(); ++i) {
        const Node* phi = block->results[i];
        const Node* first = block->jumps[0]->operands[i];

        bool isOneValue = !isInLoopWithin(first, block);
        for (const Node* jump : block->jumps) {
            mergeInto(phi, jump->operands[i]);
            isOneValue = isOneValue && jump->operands[i] == first;
        }
        if ((*this)[block].isDivergent && !isOneValue) {
            facts_[phi->id].shape = Shape::varying();
            facts_[phi->id].isShared = false;
        }
    }
}

void Divergence::mergeInto(const Node* phi, const Node* value) {
    Facts& facts = facts_[phi->id];
    const Facts& incoming = (*this)[value];
    const bool isFirst = !isMerged_[phi->id];
    const bool givesUp =
        allVarying_ || (round_ >= kMaxOptimisticRounds && phi->target->op == Op::Loop);

    const Shape shape =
        givesUp ? Shape::varying() : meet(isFirst ? incoming.shape : facts.shape, incoming.shape);
    const bool isShared = !shape.isVarying && incoming.isShared &&
                          (isFirst ? (*this)[phi->target].isGroupLevel : facts.isShared);

    hasChanged_ = hasChanged_ || (!isFirst && (shape != facts.shape || isShared != facts.isShared));
    isMerged_[phi->id] = true;
    facts.shape = shape;
    facts.isShared = isShared;
}

}  // namespace baton::compiler::analysis
