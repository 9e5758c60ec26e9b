// Times are in cycles, and roughly those of any recent x86-64 core.
#include "compiler/analysis/stage_width.hpp"

#include <algorithm>
#include <unordered_map>

namespace baton::compiler::analysis {
namespace {

constexpr uint32_t kMostVectors = 4;

// Each further vector costs about as much to compile as the first, so it must earn its place.
constexpr uint32_t kMostAddedOperations = 1200;
constexpr double kLeastSpeedUp = 1.25;

// Beyond this, the values that a loop carries from trip to trip leave no registers for the rest.
constexpr uint32_t kMostCarriedVectors = 24;

constexpr double kAssumedTrips = 16;

// Of one operation on one vector.
struct Timing {
    double latency = 1;
    double issue = 0.5;
    double divider = 0;
};

Timing timingOf(ir::Op op) {
    using enum ir::Op;
    switch (op) {
        case FDiv:
            return {.latency = 11, .divider = 3};
        case Sqrt:
            return {.latency = 15, .divider = 5};
        case InverseSqrt:
            return {.latency = 26, .divider = 8};
        case Mul:
        case FMul:
        case MulAdd:
            return {.latency = 4};
        case Bitcast:
        case Block:
        case If:
        case Jump:
            return {.latency = 0, .issue = 0};
        case CallHelper:
            return {.latency = 0, .issue = 50};
        default:
            return {.latency = op >= FEqual && op < Bitcast ? 3.0 : 1.0};
    }
}

// Whether the lanes of several records can run together with the results that they have apart, and
// without losing the fast forms of an access, which are made for one vector.
bool canRunWider(const ir::Node* node, const Divergence& facts) {
    switch (node->op) {
        case ir::Op::Load:
            return facts[node].shape.isUniform();
        case ir::Op::IsStranded:
            // Otherwise the helpers of all the records would spend one allowance.
            return node->immediate >= ir::kHelperAllowance;
        case ir::Op::LoadVariable:
        case ir::Op::StoreVariable:
        case ir::Op::Atomic:
            return false;
        default:
            return true;
    }
}

bool isVectorWork(const ir::Node* node, const Divergence& facts) {
    return facts[node].shape.isVarying;
}

// The longest chains of dependent operations in one trip of a loop that holds no other.
class TripChains {
public:
    TripChains(const ir::Node* loop, const Divergence& facts) : facts_(facts) {
        for (const ir::Node* carried : loop->results) {
            chains_[carried].fromLastTrip = 0;
        }
        visitBody(loop);
        for (const ir::Node* jump : loop->jumps) {
            carried_ = std::max(carried_, longestOf(jump->operands).fromLastTrip);
        }
    }

    // The CPU looks far enough ahead to overlap two trips, unless one needs the other's result.
    double cycles() const { return std::max(carried_, longest_ / 2); }

private:
    struct Chain {
        double fromAnywhere = 0;
        double fromLastTrip = -1;  // Negative if there is none.
    };

    Chain longestOf(std::span<ir::Node* const> values) {
        Chain longest;
        for (const ir::Node* value : values) {
            const Chain chain = isVectorWork(value, facts_) ? chains_[value] : Chain{};
            longest.fromAnywhere = std::max(longest.fromAnywhere, chain.fromAnywhere);
            longest.fromLastTrip = std::max(longest.fromLastTrip, chain.fromLastTrip);
        }
        return longest;
    }

    void extend(const ir::Node* value, std::span<ir::Node* const> inputs, double latency) {
        Chain chain = longestOf(inputs);
        chain.fromAnywhere += latency;
        chain.fromLastTrip += chain.fromLastTrip >= 0 ? latency : 0;
        chains_[value] = chain;
        longest_ = std::max(longest_, chain.fromAnywhere);
    }

    void visitBody(const ir::Node* construct) {
        for (const ir::Node* node : construct->body) {
            visitBody(node);
            if (node->op != ir::Op::Block) {
                extend(node, node->operands, timingOf(node->op).latency);
            }
            for (size_t i = 0; i < node->results.size(); ++i) {
                ir::Values inputs(node->operands.begin(), node->operands.end());
                for (const ir::Node* jump : node->jumps) {
                    inputs.push_back(jump->operands[i]);
                }
                extend(node->results[i], inputs, 1);
            }
        }
    }

    const Divergence& facts_;
    std::unordered_map<const ir::Node*, Chain> chains_;
    double longest_ = 0;
    double carried_ = 0;
};

// The time for each vector's worth of lanes, when `vectorCount` run side by side.
double cyclesOf(const ir::Node* scope, const Divergence& facts, uint32_t vectorCount) {
    double issue = 0;
    double divider = 0;
    double innerLoops = 0;
    bool hasLoop = false;

    std::vector<const ir::Node*> pending(scope->body.begin(), scope->body.end());
    while (!pending.empty()) {
        const ir::Node* node = pending.back();
        pending.pop_back();
        if (node->op == ir::Op::Loop) {
            innerLoops += kAssumedTrips * cyclesOf(node, facts, vectorCount);
            hasLoop = true;
            continue;
        }

        pending.insert(pending.end(), node->body.begin(), node->body.end());
        if (isVectorWork(node, facts)) {
            issue += timingOf(node->op).issue;
            divider += timingOf(node->op).divider;
        }
    }

    const bool isInnermost = scope->op == ir::Op::Loop && !hasLoop;
    const double waiting = isInnermost ? TripChains(scope, facts).cycles() / vectorCount : 0;
    return std::max({issue, divider, waiting}) + innerLoops;
}

}  // namespace

uint32_t chooseVectorCount(const ir::Function& function, const Divergence& facts) {
    const ir::Signature& signature = function.signature;
    constexpr uint32_t kForbiddingFlags =
        shader::kStageHasSideEffects | shader::kStageInterpolates | shader::kStageSeesSubgroup;

    // The other stages have one patch, or one record, at a time.
    bool canWiden = (signature.isFragment() || signature.stage == shader::Stage::Vertex) &&
                    (signature.interface.flags & kForbiddingFlags) == 0;
    uint32_t operations = 0;
    uint32_t mostCarried = 0;
    ir::forEachNode(function.invocation, [&](const ir::Node* node) {
        canWiden = canWiden && canRunWider(node, facts);
        operations += isVectorWork(node, facts) ? 1 : 0;
        if (node->op == ir::Op::Loop) {
            const auto carried = std::ranges::count_if(
                node->results, [&](const ir::Node* value) { return isVectorWork(value, facts); });
            mostCarried = std::max(mostCarried, static_cast<uint32_t>(carried));
        }
    });

    const auto pays = [&](uint32_t count) {
        return operations * (count - 1) <= kMostAddedOperations &&
               mostCarried * count <= kMostCarriedVectors &&
               cyclesOf(function.invocation, facts, count / 2) >
                   kLeastSpeedUp * cyclesOf(function.invocation, facts, count);
    };
    uint32_t count = 1;
    while (canWiden && count < kMostVectors && pays(2 * count)) {
        count *= 2;
    }
    return count;
}

}  // namespace baton::compiler::analysis
