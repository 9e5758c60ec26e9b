// What the rewriter must put into SSA form: the scalars of variables whose offsets are all
// constant, the results of Blocks and Loops, and values used outside their constructs.
#pragma once

#include <map>
#include <tuple>

#include "compiler/ir/ir.hpp"

namespace baton::compiler::passes {

inline constexpr uint32_t kNoSlot = ~uint32_t{0};

class Slots {
public:
    explicit Slots(const ir::Function& function);

    uint32_t count() const { return static_cast<uint32_t>(slots_.size()); }
    ir::Type typeOf(uint32_t slot) const { return slots_[slot].type; }

    // The slot that holds a value, or kNoSlot.
    uint32_t ofValue(const ir::Node* value) const { return valueSlots_[value->id]; }

    // The slot that a LoadVariable or StoreVariable reaches, or kNoSlot.
    uint32_t ofAccess(const ir::Node* access) const { return accessSlots_[access->id]; }

    bool isLiveAfter(uint32_t slot, const ir::Node* block) const;
    bool isLiveAround(uint32_t slot, const ir::Node* loop) const;

private:
    // Positions count nodes, and the ends of constructs, in program order.
    struct Slot {
        ir::Type type;
        uint32_t begin = 0;  // Zero unless one store comes before every other access.
        uint32_t end = 0;
        const ir::Node* scope = nullptr;  // The parent of that store.
    };

    uint32_t addSlot(ir::Type type, uint32_t begin, uint32_t end);
    void number(const ir::Node* construct);
    void noteUse(const ir::Node* value);
    void noteAccess(const ir::Node* access);
    void extendOverLoops(const ir::Node* construct, std::vector<const ir::Node*>& loops);

    std::vector<Slot> slots_;
    std::vector<uint32_t> valueSlots_;
    std::vector<uint32_t> accessSlots_;
    std::vector<uint32_t> starts_;
    std::vector<uint32_t> ends_;  // Zero while a construct is being numbered.
    std::vector<bool> isIndexed_;
    std::map<std::tuple<uint64_t, uint64_t, ir::Type>, uint32_t> scalarSlots_;
    uint32_t position_ = 0;
};

}  // namespace baton::compiler::passes
