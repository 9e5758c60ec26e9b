#include "compiler/analysis/parameters.hpp"

#include <algorithm>

namespace baton::compiler::analysis {
namespace {

using ir::Node;
using ir::Op;

// Floats are not followed, so their values may change at no cost.
class ShapingValues {
public:
    explicit ShapingValues(const ir::Function& function) : isMarked_(function.nodeCount()) {
        ir::forEachNode(function.dispatch, [&](const Node* node) { seed(node); });
        while (!pending_.empty()) {
            const Node* value = pending_.back();
            pending_.pop_back();
            markInputs(value);
        }
    }

    bool contains(const Node* value) const { return isMarked_[value->id]; }

private:
    void mark(const Node* value) {
        if (!ir::isFloat(value->type) && !isMarked_[value->id]) {
            isMarked_[value->id] = true;
            pending_.push_back(value);
        }
    }

    void seed(const Node* node) {
        if (node->op == Op::Load || node->op == Op::Store || node->op == Op::Atomic) {
            mark(node->operands[0]);
            mark(node->operands[2]);
        } else if (node->op == Op::If || node->op == Op::LoadVariable ||
                   node->op == Op::StoreVariable) {
            mark(node->operands[0]);
        } else if (node->op >= Op::UDiv && node->op <= Op::SRem) {
            mark(node->operands[1]);
        }
    }

    void markInputs(const Node* value) {
        if (ir::isPure(value->op)) {
            std::ranges::for_each(value->operands, [&](const Node* operand) { mark(operand); });
        } else if (value->op == Op::Result && ir::hasBody(value->target->op)) {
            const Node* construct = value->target;
            const size_t index =
                std::ranges::find(construct->results, value) - construct->results.begin();
            if (construct->op == Op::Loop) {
                mark(construct->operands[index]);
            }
            for (const Node* jump : construct->jumps) {
                mark(jump->operands[index]);
            }
        }
    }

    std::vector<bool> isMarked_;
    std::vector<const Node*> pending_;
};

void addParameter(shader::HotPlan& plan, uint64_t source, uint64_t offsetBytes) {
    const shader::Parameter parameter{static_cast<uint16_t>(source),
                                      static_cast<uint16_t>(offsetBytes)};
    const auto listed = std::span(plan.parameters).first(plan.parameterCount);

    if (offsetBytes <= UINT16_MAX && listed.size() < shader::kMaxParameters &&
        std::ranges::find(listed, parameter) == listed.end()) {
        plan.parameters[plan.parameterCount++] = parameter;
    }
}

// An index into push constants may become known once loops are unrolled, so they all count.
void addWordsOf(const Node* load, const ShapingValues& shaping, shader::HotPlan& plan) {
    const Node* size = load->operands[1];
    const Node* offset = load->operands[2];
    const uint64_t endBytes = size->isConstant() ? size->immediate : UINT16_MAX;

    for (size_t i = 0; i < load->results.size(); ++i) {
        if (!shaping.contains(load->results[i])) {
            continue;
        }
        if (offset->isConstant() && offset->immediate + 4 * i + 4 <= endBytes) {
            addParameter(plan, load->immediate, offset->immediate + 4 * i);
        } else if (load->immediate == shader::Parameter::kPushConstants) {
            for (uint64_t at = 0; at + 4 <= endBytes; at += 4) {
                addParameter(plan, load->immediate, at);
            }
        }
    }
}

}  // namespace

shader::HotPlan findParameters(const ir::Function& function) {
    const ShapingValues shaping(function);
    shader::HotPlan plan;

    ir::forEachNode(function.dispatch, [&](const Node* node) {
        if (node->op == Op::Load && node->immediate != 0 && node->type == ir::Type::I32) {
            addWordsOf(node, shaping, plan);
        }
    });
    for (const Node* node : function.workgroup->body) {
        if (node->op == Op::WorkgroupId && shaping.contains(node) && plan.parameterCount != 0) {
            addParameter(plan, shader::Parameter::kGroupLimit, node->immediate);
        }
    }
    return plan;
}

}  // namespace baton::compiler::analysis
