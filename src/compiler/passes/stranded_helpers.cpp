#include "compiler/passes/stranded_helpers.hpp"

#include <bit>

#include "compiler/ir/builder.hpp"

namespace baton::compiler::passes {
namespace {

using ir::Node;
using ir::Op;

// In a loop with an atomic, a helper that outlasts the live lanes is most likely spinning.
constexpr uint32_t kSpinningTripCost = ir::kHelperAllowance / 256;

bool needsHelpers(const Node* node) {
    return ir::isSubgroupOp(node->op) ||
           (node->op == Op::CallHelper &&
            std::bit_cast<ir::HelperEncoding>(node->immediate).readsQuads != 0);
}

class LoopFinder {
public:
    struct Found {
        Node* loop;
        uint32_t start;  // Of the outermost loop around it.
        bool hasAtomic;
    };

    LoopFinder(const ir::Function& function, const analysis::Divergence& facts) : facts_(facts) {
        visitBody(function.invocation, false, 0);
    }

    const std::vector<Found>& loops() const { return loops_; }

    uint32_t tripCostOf(const Found& found) const {
        if (lastNeed_ < found.start) {
            return ir::kHelperAllowance;
        }
        return found.hasAtomic ? kSpinningTripCost : 1;
    }

private:
    // Where no lanes have parted, the live ones are all there.
    void visitBody(const Node* construct, bool hasParted, uint32_t loopStart) {
        hasParted = hasParted || facts_[construct].isDivergent || facts_[construct].losesLanes;
        for (Node* node : construct->body) {
            const uint32_t position = ++position_;
            lastNeed_ = needsHelpers(node) ? position : lastNeed_;
            lastAtomic_ = node->op == Op::Atomic ? position : lastAtomic_;

            if (node->op == Op::Loop) {
                const uint32_t start = loopStart != 0 ? loopStart : position;
                visitBody(node, hasParted, start);
                if (hasParted || facts_[node].losesLanes) {
                    loops_.push_back({node, start, lastAtomic_ > position});
                }
            } else if (ir::hasBody(node->op)) {
                visitBody(node, hasParted, loopStart);
            }
        }
    }

    const analysis::Divergence& facts_;
    std::vector<Found> loops_;

    // Positions count nodes in program order, from one.
    uint32_t position_ = 0;
    uint32_t lastNeed_ = 0;
    uint32_t lastAtomic_ = 0;
};

void addWayOut(ir::Function& function, Node* loop, uint32_t tripCost) {
    Node* isStranded = function.makeNode(Op::IsStranded, ir::Type::Bool);
    isStranded->immediate = tripCost;
    isStranded->parent = loop;

    Node* test = function.makeNode(Op::If, ir::Type::Void);
    test->operands.push_back(isStranded);
    test->parent = loop;

    Node* jump = function.makeNode(Op::Jump, ir::Type::Void);
    jump->target = function.invocation;
    jump->parent = test;
    function.invocation->jumps.push_back(jump);

    test->body.push_back(jump);
    loop->body.insert(loop->body.begin(), {isStranded, test});
}

}  // namespace

bool releaseStrandedHelpers(ir::Function& function, const analysis::Divergence& facts) {
    const LoopFinder finder(function, facts);
    for (const LoopFinder::Found& found : finder.loops()) {
        addWayOut(function, found.loop, finder.tripCostOf(found));
    }
    return !finder.loops().empty();
}

}  // namespace baton::compiler::passes
