#include "compiler/passes/merge_accesses.hpp"

#include <algorithm>

namespace baton::compiler::passes {
namespace {

using ir::Node;
using ir::Op;

constexpr size_t kMaxCandidates = 8;
constexpr size_t kAddressOperands = 3;

// The least distance between two values that an offset can take.
uint64_t strideOf(const Node* offset, uint32_t depth = 3) {
    if (offset->op == Op::Mul && offset->operands[1]->isConstant()) {
        return offset->operands[1]->immediate;
    }
    if (offset->op == Op::Add && depth > 0) {
        return std::min(strideOf(offset->operands[0], depth - 1),
                        strideOf(offset->operands[1], depth - 1));
    }
    return 1;
}

// An access's offset as a variable part and a constant.
struct Extent {
    explicit Extent(const Node* access)
        : root(access->operands[2]),
          count(access->op == Op::Load ? access->results.size()
                                       : access->operands.size() - kAddressOperands) {
        if (root->op == Op::Add && root->operands[1]->isConstant()) {
            start = root->operands[1]->immediate;
            root = root->operands[0];
        }
    }

    const Node* root;
    size_t count;
    uint64_t start = 0;
};

// Where the lanes' addresses are known to leave room, an access may grow to a whole vector for
// each. The parts of a load are checked one by one, which is exact only if they are alike.
bool continues(const Node* first, const Node* second, const analysis::Divergence& facts) {
    if (first->op != second->op || first->type != second->type || first->flags != second->flags ||
        first->operands[0] != second->operands[0] || first->has(ir::kVolatile)) {
        return false;
    }

    const Extent a(first);
    const Extent b(second);
    const uint64_t elementBytes = ir::byteCount(first->type);
    if (a.root != b.root || b.start != a.start + a.count * elementBytes) {
        return false;
    }

    const size_t count = a.count + b.count;
    const uint64_t bytes = count * elementBytes;
    const bool hasOneBase =
        facts[first->operands[0]].shape.isUniform() && facts[first->operands[1]].shape.isUniform();
    const bool isSpread = first->space == ir::Space::Physical && facts[a.root].shape.isUniform();
    const uint32_t roomBytes = hasOneBase ? facts[a.root].shape.leastDistance()
                               : isSpread ? facts[first->operands[0]].shape.leastDistance()
                                          : 0;
    const bool isExact = !first->has(ir::kChecked) ||
                         (first->op == Op::Load && a.count == first->partCount * b.count);
    if (bytes <= roomBytes && isExact) {
        return count <= ir::kMaxJoinedComponents && bytes <= ir::kMaxJoinedBytes;
    }
    return !first->has(ir::kChecked) && count <= ir::kMaxAccessComponents &&
           bytes <= ir::kMaxAccessBytes && bytes <= strideOf(a.root);
}

bool mayOverlap(const Node* a, const Node* b) {
    return (a->space == ir::Space::Workgroup) == (b->space == ir::Space::Workgroup);
}

// A load moves up to its partner and a store moves down, past nothing that could see it.
void mergeInBody(Node* construct, const analysis::Divergence& facts) {
    std::vector<Node*> candidates;
    for (Node* node : construct->body) {
        if (node->op == Op::LaneFence) {
            std::erase_if(candidates, [](const Node* other) { return other->op == Op::Store; });
            node->parent = nullptr;
            continue;
        }
        if (node->op != Op::Load && node->op != Op::Store) {
            if (node->op >= Op::Atomic) {
                candidates.clear();
            }
            if (ir::hasBody(node->op)) {
                mergeInBody(node, facts);
            }
            continue;
        }

        const auto partner = std::ranges::find_if(
            candidates, [&](const Node* earlier) { return continues(earlier, node, facts); });
        Node* earlier = partner != candidates.end() ? *partner : nullptr;
        std::erase_if(candidates, [&](const Node* other) {
            return (other->op == Op::Store || node->op == Op::Store) && mayOverlap(other, node);
        });

        if (earlier != nullptr && node->op == Op::Load) {
            const bool isAlike =
                earlier->results.size() == earlier->partCount * node->results.size();
            earlier->partCount = isAlike ? earlier->partCount + 1 : 1;
            for (Node* result : node->results) {
                result->target = earlier;
                earlier->results.push_back(result);
            }
            node->parent = nullptr;
            continue;
        }
        if (earlier != nullptr) {
            earlier->operands.insert(earlier->operands.end(),
                                     node->operands.begin() + kAddressOperands,
                                     node->operands.end());
            node->operands = earlier->operands;
            earlier->parent = nullptr;
        }

        if (candidates.size() == kMaxCandidates) {
            candidates.erase(candidates.begin());
        }
        candidates.push_back(node);
    }
    std::erase_if(construct->body, [](const Node* node) { return node->parent == nullptr; });
}

}  // namespace

void mergeAccesses(ir::Function& function, const analysis::Divergence& facts) {
    mergeInBody(function.invocation, facts);
}

}  // namespace baton::compiler::passes
