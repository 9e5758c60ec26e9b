// The shape of every value, and where the lanes of a subgroup part and meet again.
#pragma once

#include "compiler/analysis/shape.hpp"

namespace baton::compiler::analysis {

struct Facts {
    Shape shape;

    // A value that is the same in every subgroup, and is computed once for all of them.
    bool isShared = false;
    bool isUsed = false;

    // A construct that the whole workgroup runs together, because it holds a barrier or a Jump to
    // such a construct. Its "lanes" are all the workgroup's.
    bool isGroupLevel = false;

    // An If that only some lanes may enter, or a Block at whose end some lanes may wait for others.
    bool isDivergent = false;

    // A Block or Loop that some lanes may leave for a Block further out while others stay.
    bool losesLanes = false;

    // A Jump whose lanes must wait, because others wait at a construct that it passes.
    bool isDeferred = false;
};

class Divergence {
public:
    // With `allVarying`, every computed value is taken to vary.
    Divergence(const ir::Function& function, bool allVarying);

    const Facts& operator[](const ir::Node* node) const { return facts_[node->id]; }

private:
    void markGroupLevel(const ir::Node* construct);
    void visitBody(const ir::Node* construct);
    void visit(const ir::Node* node);
    void visitValue(const ir::Node* node);
    void visitJump(const ir::Node* jump);
    void visitBlockResults(const ir::Node* block);
    void mergeInto(const ir::Node* phi, const ir::Node* value);
    Shape shapeOf(const ir::Node* node) const;

    const ir::Function& function_;
    bool allVarying_;
    std::vector<Facts> facts_;
    std::vector<bool> isMerged_;

    // Positions count the nodes visited in one round.
    std::vector<uint32_t> starts_;
    std::vector<uint32_t> waitsFrom_;  // The first position where lanes may wait at a construct.
    uint32_t position_ = 0;
    uint32_t round_ = 0;
    bool hasChanged_ = false;
};

}  // namespace baton::compiler::analysis
