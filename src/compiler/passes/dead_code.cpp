#include "compiler/passes/dead_code.hpp"

namespace baton::compiler::passes {
namespace {

using ir::Node;
using ir::Op;

class DeadCodeRemover {
public:
    explicit DeadCodeRemover(ir::Function& function)
        : function_(function),
          isLive_(function.nodeCount()),
          resultIndex_(function.nodeCount()),
          storesOfVariable_(function.signature.variableBytes.size()) {}

    void run() {
        ir::forEachNode(function_.dispatch, [&](const Node* node) { seed(node); });
        while (!pending_.empty()) {
            const Node* node = pending_.back();
            pending_.pop_back();
            markInputs(node);
        }
        sweep(function_.dispatch);
    }

private:
    void mark(const Node* node) {
        if (!isLive_[node->id]) {
            isLive_[node->id] = true;
            pending_.push_back(node);
        }
    }

    void seed(const Node* node) {
        for (uint32_t i = 0; i < node->results.size(); ++i) {
            resultIndex_[node->results[i]->id] = i;
        }

        const bool onlyReads = node->op == Op::CallHelper && !node->results.empty();
        if (node->op == Op::StoreVariable) {
            storesOfVariable_[node->immediate].push_back(node);
        } else if (node->op >= Op::Store && !onlyReads) {
            mark(node);
        }
    }

    void markInputs(const Node* node) {
        if (node->op == Op::Result) {
            const Node* owner = node->target;
            mark(owner);
            if (owner->op == Op::Loop) {
                mark(owner->operands[resultIndex_[node->id]]);
            }
            for (const Node* jump : owner->jumps) {
                mark(jump->operands[resultIndex_[node->id]]);
            }
        } else if (node->op != Op::Loop && node->op != Op::Jump) {
            for (const Node* operand : node->operands) {
                mark(operand);
            }
        }

        if (node->op == Op::LoadVariable) {
            for (const Node* store : storesOfVariable_[node->immediate]) {
                mark(store);
            }
            storesOfVariable_[node->immediate].clear();
        }
    }

    void keepLiveResults(const Node* construct, ir::NodeList& values) const {
        size_t kept = 0;
        for (size_t i = 0; i < values.size(); ++i) {
            if (isLive_[construct->results[i]->id]) {
                values[kept++] = values[i];
            }
        }
        values.resize(kept);
    }

    void sweep(Node* construct) {
        if (construct->op != Op::If) {
            for (Node* jump : construct->jumps) {
                keepLiveResults(construct, jump->operands);
            }
            keepLiveResults(construct, construct->operands);
            keepLiveResults(construct, construct->results);
        }

        std::erase_if(construct->body, [&](const Node* node) { return !isLive_[node->id]; });
        for (Node* node : construct->body) {
            if (ir::hasBody(node->op)) {
                sweep(node);
            }
        }
    }

    ir::Function& function_;
    std::vector<bool> isLive_;
    std::vector<uint32_t> resultIndex_;
    std::vector<std::vector<const Node*>> storesOfVariable_;
    std::vector<const Node*> pending_;
};

}  // namespace

void removeDeadCode(ir::Function& function) {
    DeadCodeRemover(function).run();
}

}  // namespace baton::compiler::passes
