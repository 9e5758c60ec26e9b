#include "compiler/passes/unroll.hpp"

#include <algorithm>

#include "compiler/ir/fold.hpp"

namespace baton::compiler::passes {
namespace {

constexpr uint32_t kMaxTrips = 64;
constexpr uint32_t kMaxExpressionDepth = 5;

// The most operations that the copies may add up to. Unrolling alone saves little. Between
// barriers it makes strides constant, and it can move an indexed private array into registers. Hot
// code is also worth ridding of the divisions that split a counter into rows and columns.
constexpr uint64_t kPlainBudget = 256;
constexpr uint64_t kBarrierBudget = 512;
constexpr uint64_t kDivisionBudget = 1024;
constexpr uint64_t kArrayBudget = 2048;

// Runs the part of a loop that depends only on constants.
class TripCounter {
public:
    TripCounter(const ir::Node* loop, const KnownValues& known) : loop_(loop), known_(known) {}

    // How many times the body starts, if that is known and small.
    std::optional<uint32_t> count() {
        std::vector<const ir::Node*> tests;
        findExitTests(loop_, tests);

        for (const ir::Node* initial : loop_->operands) {
            state_.push_back(known_(initial));
        }
        for (uint32_t trips = 1; trips <= kMaxTrips + 1; ++trips) {
            bool isDecided = false;
            for (const ir::Node* test : tests) {
                const std::optional<uint64_t> leaves = evaluate(test, kMaxExpressionDepth);
                if (leaves == 1) {
                    return trips;
                }
                isDecided = isDecided || leaves.has_value();
            }
            if (!isDecided) {
                break;
            }
            step();
        }
        return std::nullopt;
    }

private:
    // A wrong guess is harmless: after the copies comes the loop itself, if it can be reached.
    void findExitTests(const ir::Node* construct, std::vector<const ir::Node*>& tests) const {
        for (const ir::Node* node : construct->body) {
            if (node->op == ir::Op::Block) {
                findExitTests(node, tests);
            } else if (node->op == ir::Op::If && node->body.back()->op == ir::Op::Jump &&
                       !ir::encloses(loop_, node->body.back()->target)) {
                tests.push_back(node->operands[0]);
            }
        }
    }

    void step() {
        std::vector<std::optional<uint64_t>> next(state_.size());
        for (size_t i = 0; i < state_.size(); ++i) {
            if (state_[i]) {
                next[i] = evaluate(loop_->jumps[0]->operands[i], kMaxExpressionDepth);
            }
        }
        state_ = std::move(next);
    }

    std::optional<uint64_t> evaluate(const ir::Node* value, uint32_t depth) const {
        if (value->op == ir::Op::Result && value->target == loop_) {
            return state_[std::ranges::find(loop_->results, value) - loop_->results.begin()];
        }
        if (!ir::encloses(loop_, value->parent)) {
            return known_(value);
        }
        if (!ir::isPure(value->op) || depth == 0) {
            return std::nullopt;
        }

        uint64_t bits[3] = {};
        for (size_t i = 0; i < value->operands.size(); ++i) {
            const std::optional<uint64_t> operand = evaluate(value->operands[i], depth - 1);
            if (!operand) {
                return std::nullopt;
            }
            bits[i] = *operand;
        }
        return ir::fold(value->op, value->type, value->operands.back()->type,
                        {bits, value->operands.size()});
    }

    const ir::Node* loop_;
    const KnownValues& known_;
    std::vector<std::optional<uint64_t>> state_;
};

struct BodySummary {
    uint64_t size = 0;
    bool hasBarrier = false;
    bool hasLoop = false;
    bool indexesArray = false;
};

std::optional<uint64_t> onlyConstants(const ir::Node* value) {
    return value->isConstant() ? std::optional(value->immediate) : std::nullopt;
}

// An inner loop counts as its copies, since those are made after the outer one's.
void summarize(const ir::Node* construct, uint64_t weight, BodySummary& summary) {
    for (const ir::Node* node : construct->body) {
        if (node->op == ir::Op::LaneFence) {
            continue;
        }

        summary.size += node->op == ir::Op::CallHelper ? weight * node->operands.size() : weight;
        if (summary.size > kArrayBudget) {
            return;
        }

        summary.hasBarrier = summary.hasBarrier || node->op == ir::Op::Barrier;
        if (node->op == ir::Op::LoadVariable || node->op == ir::Op::StoreVariable) {
            summary.indexesArray = summary.indexesArray || !node->operands[0]->isConstant();
        }

        if (node->op == ir::Op::Loop && !node->jumps.empty()) {
            const KnownValues known = onlyConstants;
            const std::optional<uint32_t> trips = TripCounter(node, known).count();
            summary.hasLoop = summary.hasLoop || !trips;
            summarize(node, weight * std::max(trips.value_or(2) - 1, 1U), summary);
        } else if (ir::hasBody(node->op)) {
            summarize(node, weight, summary);
        }
    }
}

bool dividesCounter(const ir::Node* loop) {
    bool divides = false;
    ir::forEachNode(loop, [&](const ir::Node* node) {
        divides = divides || (node->op >= ir::Op::UDiv && node->op <= ir::Op::SRem &&
                              std::ranges::count(loop->results, node->operands[0]) != 0);
    });
    return divides;
}

}  // namespace

UnrollPlan planUnrolling(const ir::Node* loop, const KnownValues& known, bool isHot) {
    const std::optional<uint32_t> trips = TripCounter(loop, known).count();
    if (!trips || loop->has(ir::kKeepRolled)) {
        return {};
    }

    // The last trip usually ends at the first test.
    BodySummary summary;
    summarize(loop, std::max(*trips - 1, 1U), summary);

    uint64_t budget = summary.hasBarrier ? kBarrierBudget : kPlainBudget;
    if (isHot && dividesCounter(loop)) {
        budget = kDivisionBudget;
    }
    if (summary.indexesArray) {
        budget = kArrayBudget;
    } else if (summary.hasLoop && *trips > 2) {
        return {};
    }
    return summary.size <= budget ? UnrollPlan{*trips, summary.size} : UnrollPlan{};
}

}  // namespace baton::compiler::passes
