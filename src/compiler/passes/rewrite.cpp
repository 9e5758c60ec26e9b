#include "compiler/passes/rewrite.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "compiler/ir/builder.hpp"
#include "compiler/passes/induction.hpp"
#include "compiler/passes/slots.hpp"
#include "compiler/passes/unroll.hpp"

namespace baton::compiler::passes {
namespace {

using ir::Node;
using ir::Op;
using ir::Value;

// Unrolling may add this much to a function, and as much again as it already has.
constexpr uint64_t kUnrollAllowance = 8192;

// The present value of every slot, with a log that can take it back to the start of a construct.
class SlotValues {
public:
    struct Entry {
        uint32_t slot;
        Value value;
    };

    explicit SlotValues(uint32_t count) : values_(count), loggedAt_(count), seenAt_(count) {}

    Value operator[](uint32_t slot) const { return values_[slot]; }

    void set(uint32_t slot, Value value) {
        const size_t at = loggedAt_[slot];
        if (at < marks_.back() || at >= log_.size() || log_[at].slot != slot) {
            loggedAt_[slot] = log_.size();
            log_.push_back({slot, values_[slot]});
        }
        values_[slot] = value;
    }

    size_t enter() { return marks_.emplace_back(log_.size()); }

    void leave() {
        for (; log_.size() > marks_.back(); log_.pop_back()) {
            values_[log_.back().slot] = log_.back().value;
        }
        marks_.pop_back();
    }

    template <typename Filter>
    std::vector<Entry> changesSince(size_t mark, const Filter& isWanted) {
        ++visit_;
        std::vector<Entry> changes;
        for (const Entry& entry : std::span(log_).subspan(mark)) {
            if (std::exchange(seenAt_[entry.slot], visit_) != visit_ && isWanted(entry.slot)) {
                changes.push_back({entry.slot, values_[entry.slot]});
            }
        }
        return changes;
    }

private:
    std::vector<Value> values_;
    std::vector<size_t> loggedAt_;
    std::vector<uint32_t> seenAt_;
    std::vector<Entry> log_;
    std::vector<size_t> marks_ = {0};
    uint32_t visit_ = 0;
};

class Rewriter {
public:
    Rewriter(const ir::Function& source, ir::Function& copy, const RewriteOptions& options)
        : source_(source),
          options_(options),
          builder_(copy),
          slots_(source),
          values_(slots_.count()),
          copies_(source.nodeCount()),
          isInside_(source.nodeCount()),
          unrollBudget_(kUnrollAllowance + source.nodeCount()) {}

    void run() {
        if (options_.settlesRounding) {
            useCounts_.resize(source_.nodeCount());
            ir::forEachNode(source_.dispatch, [&](const Node* node) {
                std::ranges::for_each(node->operands,
                                      [&](const Node* operand) { ++useCounts_[operand->id]; });
            });
        }
        copyBody(source_.dispatch);
        builder_.finish();
    }

private:
    // A Block that is being copied, with the slots that each Jump to it has changed.
    struct Label {
        Node* block;
        size_t mark;
        std::vector<std::vector<SlotValues::Entry>> edges;
    };

    Value valueOfSlot(uint32_t slot) {
        return values_[slot] != nullptr ? values_[slot] : builder_.constant(slots_.typeOf(slot), 0);
    }

    Value lookup(const Node* value) {
        if (value->isConstant()) {
            return builder_.constant(value->type, value->immediate);
        }
        return isInside_[value->parent->id] ? copies_[value->id]
                                            : valueOfSlot(slots_.ofValue(value));
    }

    void define(const Node* original, Value copy) {
        copies_[original->id] = copy;
        if (slots_.ofValue(original) != kNoSlot) {
            values_.set(slots_.ofValue(original), copy);
        }
    }

    ir::Values operandsOf(const Node* node) {
        ir::Values operands;
        operands.reserve(node->operands.size());
        for (const Node* operand : node->operands) {
            operands.push_back(lookup(operand));
        }
        return operands;
    }

    void passResults(const Node* from, const Node* to) {
        for (size_t i = 0; i < to->results.size(); ++i) {
            values_.set(slots_.ofValue(to->results[i]), lookup(from->operands[i]));
        }
    }

    void takeResults(const Node* construct) {
        for (const Node* result : construct->results) {
            copies_[result->id] = valueOfSlot(slots_.ofValue(result));
        }
    }

    void copyBody(const Node* construct) {
        isInside_[construct->id] = true;
        for (const Node* node : construct->body) {
            if (!builder_.isReachable()) {
                break;
            }
            copyNode(node);
        }
        isInside_[construct->id] = false;
    }

    void copyNode(const Node* node) {
        if (node == source_.workgroup || node == source_.invocation) {
            copyBody(node);
        } else if (ir::isPure(node->op)) {
            define(node, copyPure(node));
        } else if (node->op <= Op::LaneIndex) {
            define(node, builder_.input(node->op, node->immediate));
        } else if (slots_.ofAccess(node) != kNoSlot) {
            copyPromoted(node);
        } else if (node->op == Op::Load) {
            copyLoad(node);
        } else if (node->op == Op::Block) {
            copyBlock(node);
        } else if (node->op == Op::Loop) {
            copyLoop(node);
        } else if (node->op == Op::If) {
            copyIf(node);
        } else if (node->op == Op::Jump) {
            copyJump(node);
        } else {
            copyPinned(node);
        }
    }

    Value copyPure(const Node* node) {
        const bool rounds = node->op >= Op::FAdd && node->op <= Op::FDiv;
        if (!rounds || !options_.settlesRounding) {
            return builder_.pure(node->op, node->type, operandsOf(node), node->flags);
        }

        for (size_t side = 0; side < 2 && node->op <= Op::FSub && !node->has(ir::kPrecise);
             ++side) {
            const Node* product = node->operands[side];
            if (product->op != Op::FMul || product->has(ir::kPrecise) ||
                useCounts_[product->id] != 1 || product->parent != node->parent) {
                continue;
            }

            Value terms[] = {lookup(product->operands[0]), lookup(node->operands[1 - side])};
            if (node->op == Op::FSub) {
                terms[1 - side] = builder_.apply(Op::FNeg, {terms[1 - side]});
            }
            return builder_.apply(Op::MulAdd, {terms[0], lookup(product->operands[1]), terms[1]});
        }
        return builder_.pure(node->op, node->type, operandsOf(node), ir::kPrecise);
    }

    void copyPromoted(const Node* access) {
        if (access->op == Op::LoadVariable) {
            define(access, valueOfSlot(slots_.ofAccess(access)));
        } else {
            values_.set(slots_.ofAccess(access), lookup(access->operands[1]));
        }
    }

    void copyPinned(const Node* node) {
        Node* copy = builder_.append(node->op, node->type, operandsOf(node), node->immediate);
        copy->space = node->space;
        copy->flags = node->flags;
        copy->upperBound = node->upperBound;
        define(node, copy);
        for (const Node* result : node->results) {
            define(result, builder_.addResult(copy, result->type));
        }
    }

    void copyLoad(const Node* load) {
        const ir::Values operands = operandsOf(load);
        const ir::Address address{load->space, load->flags, operands[0],
                                  operands[1], operands[2], static_cast<uint16_t>(load->immediate)};
        const auto count = static_cast<uint32_t>(load->results.size());

        const bool isConstant =
            address.base->op == Op::ConstantData && address.offset->isConstant();
        const ir::Values results = isConstant ? readConstants(address, load->type, count)
                                              : builder_.load(address, load->type, count);
        for (size_t i = 0; i < count; ++i) {
            Value known = load->type == ir::Type::I32 ? knownWord(address, i) : nullptr;
            define(load->results[i], known != nullptr ? known : results[i]);
        }
    }

    Value knownWord(const ir::Address& address, size_t index) {
        for (const shader::KnownParameter& known : options_.parameters) {
            if (known.place.source == address.source &&
                address.offset->isConstant(known.place.offsetBytes - 4 * index)) {
                return builder_.u32(known.value);
            }
        }
        return nullptr;
    }

    ir::Values readConstants(const ir::Address& address, ir::Type type, uint32_t count) {
        const uint64_t bytes = ir::byteCount(type);
        ir::Values constants;
        for (uint64_t at = address.offset->immediate; constants.size() < count; at += bytes) {
            uint64_t bits = 0;
            if (at + bytes <= address.size->immediate) {
                std::memcpy(&bits, &source_.signature.constantData[address.base->immediate + at],
                            bytes);
            }
            constants.push_back(builder_.constant(type, bits));
        }
        return constants;
    }

    void copyIf(const Node* node) {
        if (node == untakenTest_) {
            return;
        }

        Value condition = lookup(node->operands[0]);
        if (condition->isConstant()) {
            if (condition->immediate != 0) {
                copyBody(node);
            }
            return;
        }

        builder_.beginIf(condition)->flags = node->flags;
        values_.enter();
        copyBody(node);
        values_.leave();
        builder_.end();
    }

    // A Loop's Jump only sets its slots. Whoever copies the Loop decides what follows.
    void copyJump(const Node* jump) {
        const Node* target = jump->target;
        passResults(jump, target);
        if (target == source_.invocation) {
            builder_.jump(builder_.function().invocation);
        } else if (target->op == Op::Block) {
            Label& label = *labels_.at(target);
            builder_.jump(label.block);
            label.edges.push_back(values_.changesSince(
                label.mark, [&](uint32_t slot) { return slots_.isLiveAfter(slot, target); }));
        }
    }

    void copyBlock(const Node* block) {
        Label label{builder_.beginBlock(), values_.enter(), {}};
        labels_[block] = &label;
        copyBody(block);
        values_.leave();

        Value tookFirst = builder_.flattenBlock();
        const ir::NodeList& jumps = label.block->jumps;
        const bool dissolves = jumps.size() == 1 && jumps[0] == label.block->body.back();
        builder_.end();

        for (const auto& [slot, incoming] : incomingValues(label)) {
            if (tookFirst != nullptr) {
                values_.set(slot, builder_.select(tookFirst, incoming[0], incoming[1]));
            } else {
                values_.set(slot, dissolves ? incoming[0] : merge(label.block, incoming));
            }
        }
        takeResults(block);
    }

    std::map<uint32_t, ir::Values> incomingValues(const Label& label) {
        std::map<uint32_t, ir::Values> incoming;
        for (size_t edge = 0; edge < label.edges.size(); ++edge) {
            for (const auto& [slot, value] : label.edges[edge]) {
                auto entry = incoming.try_emplace(slot, label.edges.size(), valueOfSlot(slot));
                entry.first->second[edge] = value;
            }
        }
        return incoming;
    }

    Value merge(Node* block, const ir::Values& incoming) {
        Value first = incoming[0];
        const bool isOutside = first->parent == nullptr || first->parent->isOpen;
        if (isOutside && std::ranges::count(incoming, first) == std::ssize(incoming)) {
            return first;
        }

        Value phi = builder_.addResult(block, first->type);
        phi->upperBound = 0;
        for (size_t edge = 0; edge < incoming.size(); ++edge) {
            block->jumps[edge]->operands.push_back(incoming[edge]);
            phi->upperBound = std::max(phi->upperBound, incoming[edge]->upperBound);
        }
        return phi;
    }

    uint32_t copiesToPeel(const Node* loop) {
        if (loop->jumps.empty()) {
            return 1;
        }
        if (!options_.unrolls) {
            return 0;
        }

        const auto known = [&](const Node* value) {
            const Node* copy = lookup(value);
            return copy->isConstant() ? std::optional(copy->immediate) : std::nullopt;
        };
        const UnrollPlan plan = planUnrolling(loop, known, !options_.parameters.empty());
        if (plan.size > unrollBudget_) {
            return 0;
        }

        // An inner loop is paid for when its own turn comes.
        ir::forEachNode(loop, [&](const Node*) {
            unrollBudget_ -= std::min<uint64_t>(unrollBudget_, plan.copies);
        });
        return plan.copies;
    }

    void copyTrips(const Node* loop, uint32_t count, const Node* untakenTest = nullptr) {
        const Node* outer = std::exchange(untakenTest_, untakenTest);
        for (; count > 0 && builder_.isReachable(); --count) {
            takeResults(loop);
            copyBody(loop);
        }
        untakenTest_ = outer;
    }

    // Gives bounds to the results that a counted loop adds to. The slots hold their first values.
    std::map<uint32_t, uint64_t> boundsOfSlots(const Node* loop) {
        const auto slotOf = [&](size_t result) { return slots_.ofValue(loop->results[result]); };
        const std::optional<Counter> counter = findCounter(loop);
        const std::optional<uint64_t> repeats =
            counter ? counter->mostRepeats(valueOfSlot(slotOf(counter->result))->upperBound,
                                           lookup(counter->limit)->upperBound)
                    : std::nullopt;

        std::map<uint32_t, uint64_t> bounds;
        for (size_t i = 0; repeats && i < loop->results.size(); ++i) {
            if (const Node* step = stepOf(loop, i);
                step != nullptr && step->type == ir::Type::I32) {
                const uint64_t bound =
                    valueOfSlot(slotOf(i))->upperBound + lookup(step)->upperBound * *repeats;
                bounds[slotOf(i)] = std::min<uint64_t>(bound, UINT32_MAX);
            }
        }
        return bounds;
    }

    void copyLoop(const Node* loop) {
        const auto found = options_.rowWalks.find(loop);
        const RowWalk walk =
            found != options_.rowWalks.end() ? found->second : RowWalk{1, 0, nullptr};

        passResults(loop, loop);
        const std::map<uint32_t, uint64_t> bounds = boundsOfSlots(loop);
        copyTrips(loop, walk.test != nullptr ? walk.tripsBefore : copiesToPeel(loop));
        if (!builder_.isReachable()) {
            return;
        }

        const std::vector<uint32_t> carried = carriedSlots(loop);
        Node* copy = builder_.beginLoop();
        copy->flags = loop->flags;
        values_.enter();
        for (const uint32_t slot : carried) {
            copy->operands.push_back(valueOfSlot(slot));
            Value result = builder_.addResult(copy, slots_.typeOf(slot));
            result->upperBound = bounds.contains(slot) ? bounds.at(slot) : result->upperBound;
            values_.set(slot, result);
        }

        copyTrips(loop, 1);
        copyTrips(loop, walk.tripsAtOnce - 1, walk.test);
        if (builder_.isReachable()) {
            Node* jump = builder_.jump(copy);
            for (const uint32_t slot : carried) {
                jump->operands.push_back(valueOfSlot(slot));
            }
        }
        values_.leave();
        builder_.end();
    }

    std::vector<uint32_t> carriedSlots(const Node* loop) const {
        std::vector<uint32_t> carried;
        for (size_t i = 0; i < loop->results.size(); ++i) {
            if (loop->jumps[0]->operands[i] != loop->results[i]) {
                carried.push_back(slots_.ofValue(loop->results[i]));
            }
        }
        ir::forEachNode(loop, [&](const Node* node) {
            const uint32_t slot = slots_.ofAccess(node);
            if (node->op == Op::StoreVariable && slot != kNoSlot &&
                slots_.isLiveAround(slot, loop)) {
                carried.push_back(slot);
            }
        });

        std::ranges::sort(carried);
        carried.erase(std::unique(carried.begin(), carried.end()), carried.end());
        return carried;
    }

    const ir::Function& source_;
    const RewriteOptions& options_;
    ir::Builder builder_;
    Slots slots_;
    SlotValues values_;
    std::vector<Value> copies_;
    std::vector<bool> isInside_;
    std::unordered_map<const Node*, Label*> labels_;
    uint64_t unrollBudget_;
    std::vector<uint32_t> useCounts_;
    const Node* untakenTest_ = nullptr;
};

}  // namespace

void rewrite(const ir::Function& source, ir::Function& copy, const RewriteOptions& options) {
    Rewriter(source, copy, options).run();
}

}  // namespace baton::compiler::passes
