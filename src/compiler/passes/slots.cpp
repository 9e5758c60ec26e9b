#include "compiler/passes/slots.hpp"

#include <algorithm>

namespace baton::compiler::passes {
namespace {

bool accessesVariable(const ir::Node* node) {
    return node->op == ir::Op::LoadVariable || node->op == ir::Op::StoreVariable;
}

}  // namespace

Slots::Slots(const ir::Function& function)
    : valueSlots_(function.nodeCount(), kNoSlot),
      accessSlots_(function.nodeCount(), kNoSlot),
      starts_(function.nodeCount()),
      ends_(function.nodeCount()),
      isIndexed_(function.signature.variableBytes.size()) {
    ir::forEachNode(function.dispatch, [&](const ir::Node* node) {
        if (accessesVariable(node) && !node->operands[0]->isConstant()) {
            isIndexed_[node->immediate] = true;
        }
    });

    number(function.dispatch);
    std::vector<const ir::Node*> loops;
    extendOverLoops(function.dispatch, loops);
}

bool Slots::isLiveAfter(uint32_t slot, const ir::Node* block) const {
    return slots_[slot].end >= ends_[block->id];
}

bool Slots::isLiveAround(uint32_t slot, const ir::Node* loop) const {
    return slots_[slot].begin < starts_[loop->id] && slots_[slot].end > starts_[loop->id];
}

uint32_t Slots::addSlot(ir::Type type, uint32_t begin, uint32_t end) {
    slots_.push_back({type, begin, end});
    return count() - 1;
}

void Slots::number(const ir::Node* construct) {
    for (const ir::Node* node : construct->body) {
        starts_[node->id] = ++position_;
        for (const ir::Node* operand : node->operands) {
            noteUse(operand);
        }
        if (accessesVariable(node) && !isIndexed_[node->immediate]) {
            noteAccess(node);
        }

        if (ir::hasBody(node->op)) {
            number(node);
            for (const ir::Node* result : node->results) {
                valueSlots_[result->id] = addSlot(result->type, 0, position_);
            }
        }
    }
    ends_[construct->id] = ++position_;
}

void Slots::noteUse(const ir::Node* value) {
    if (value->parent == nullptr || ends_[value->parent->id] == 0) {
        return;
    }

    uint32_t& slot = valueSlots_[value->id];
    if (slot == kNoSlot) {
        slot = addSlot(value->type, 0, 0);
    }
    slots_[slot].end = position_;
}

void Slots::noteAccess(const ir::Node* access) {
    const auto [entry, isNew] = scalarSlots_.try_emplace(
        {access->immediate, access->operands[0]->immediate, access->type}, count());
    if (isNew) {
        const bool isStore = access->op == ir::Op::StoreVariable;
        addSlot(access->type, isStore ? position_ : 0, 0);
        slots_.back().scope = access->parent;
    }

    Slot& slot = slots_[entry->second];
    if (ends_[slot.scope->id] != 0) {
        slot.begin = 0;
    }
    accessSlots_[access->id] = entry->second;
}

// A load inside a loop may see the store of an earlier iteration.
void Slots::extendOverLoops(const ir::Node* construct, std::vector<const ir::Node*>& loops) {
    for (const ir::Node* node : construct->body) {
        if (node->op == ir::Op::Loop) {
            loops.push_back(node);
            extendOverLoops(node, loops);
            loops.pop_back();
        } else if (ir::hasBody(node->op)) {
            extendOverLoops(node, loops);
        } else if (node->op == ir::Op::LoadVariable && ofAccess(node) != kNoSlot) {
            Slot& slot = slots_[ofAccess(node)];
            const auto outermost = std::ranges::find_if(
                loops, [&](const ir::Node* loop) { return starts_[loop->id] > slot.begin; });
            slot.end = std::max(
                slot.end, outermost != loops.end() ? ends_[(*outermost)->id] : starts_[node->id]);
        }
    }
}

}  // namespace baton::compiler::passes
