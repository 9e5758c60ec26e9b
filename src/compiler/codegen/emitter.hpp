// The state of the translation from IR to LLVM's vector code.
#pragma once

#include <unordered_map>

#include "compiler/codegen/emit_kernel.hpp"
#include "compiler/codegen/memory/access.hpp"
#include "compiler/codegen/segments.hpp"

namespace baton::compiler::codegen {

class Emitter {
public:
    Emitter(const ir::Function& function, const analysis::Divergence& facts,
            const backend::Target& target, Code& code);

    uint64_t emit();

private:
    using Node = ir::Node;

    // A value in the form that its shape calls for, and where it was made.
    struct Definition {
        Val value = nullptr;
        Cell* cell = nullptr;
        uint32_t segment = 0;  // Zero if every segment can use it.
        Label label = nullptr;
        Val previous = nullptr;
        Val copy = nullptr;  // Of a recomputable value, in `label`.
    };

    // The lanes that run: a subgroup's mask, or at group level a row of masks. Null means all.
    struct Active {
        Val mask = nullptr;
        Cell* row = nullptr;
    };

    struct Side {
        Active active;
        Val isTaken = nullptr;
    };

    // A construct that is being emitted.
    struct Join {
        Label label = nullptr;  // The end of a Block or If; the start of a Loop.
        std::vector<Cell*> results;
        Cell* arrivals = nullptr;  // The lanes that come to the label, if some may not.
    };

    // The subgroup that a graphics stage is running.
    struct Record {
        // More than one with more than 16 lanes. The first stands in for any past the last record,
        // whose lanes are missing from `presentBits`.
        Vals headers;
        Val presentBits = nullptr;

        Val firstLane = nullptr;   // i64
        Val helperCost = nullptr;  // A local: what is spent of ir::kHelperAllowance.
        Label end = nullptr;
    };

    // emitter.cpp
    void layOutScratch();
    void emitWorkgroupLoop();
    void emitBody(const Node* construct);
    void emitForSubgroups(const Node* node, const Node* next);
    Val leadingSubgroups(const Node* node);
    void emitNode(const Node* node, const Node* next);
    void pollStop();
    Val argumentAt(size_t offsetBytes, Ty type);

    // records.cpp
    void emitRecordLoop();
    bool emitRecordEffect(const Node* node);
    void findHeaders(Val first, Val lanesLeft);
    Val headerBits(size_t offsetBytes);
    Val loadRows(const Node* node);
    void storeRows(const Node* node);
    Val ownLanes(Val rows, size_t row);
    Access accessOfRow(const Node* node, const Node* vertex);
    void clearOutputRows();
    Val interpolate(const Node* node);
    Val isStranded(uint64_t tripCost);
    void discard(Val mask);
    Val wholeQuads(Val laneBits);
    uint32_t recordsAtOnce() const { return (lanes_.count() + kMaxLanes - 1) / kMaxLanes; }
    Val lanesOfRecord(Val vector, uint32_t record);
    Val bitsOfRecord(Val laneBits, uint32_t record);

    // values.cpp
    void emitValue(const Node* node);
    Val compute(const Node* node);
    Val computePure(const Node* node);
    Val computeCrossLane(const Node* node);
    Val combineLanes(const Node* node);
    void define(const Node* node, Val value);
    Val valueOf(const Node* node);
    Val vectorOf(const Node* node);
    Val valueAs(const Node* node, const Node* model);
    Ty typeOf(const Node* node) const;
    bool isRecomputable(const Node* node, uint32_t depth = 0) const;
    bool isVarying(const Node* node) const { return facts_[node].shape.isVarying; }
    bool isUniform(const Node* node) const { return facts_[node].shape.isUniform(); }

    // effects.cpp
    void emitEffect(const Node* node);
    Access accessOf(const Node* node, uint32_t count);
    Access accessOfVariable(const Node* node);
    void interleaveLanes(Access& access, bool isUniformOffset);
    Val helperWord(size_t index, uint32_t record = 0);
    Val loadHelperWord(size_t index);
    void emitHelperCall(const Node* node);
    Vals callHelper(const Node* node, const Vals& pointers, Val laneBits);
    Vals callHelperInRounds(const Node* node);

    // control.cpp
    void emitBlock(const Node* block);
    void emitLoop(const Node* loop);
    void emitIf(const Node* node, const Node* next);
    void emitJump(const Node* jump);
    Join& openJoin(const Node* construct);
    void arrive(const Node* target, const ir::NodeList& values);
    void takeResults(const Node* construct);
    void enterEverySubgroup();
    std::pair<Side, Side> split(const Node* node);
    Side sideOf(Cell* lanes);
    void skipUnless(Val isTaken, const Node* scope);
    Label nextWaiting(const Node* scope);

    const ir::Function& function_;
    const analysis::Divergence& facts_;
    Code& code_;
    Lanes lanes_;
    Memory memory_;
    Segments segments_;

    std::vector<Definition> definitions_;
    std::unordered_map<const Node*, Join> joins_;
    Active active_;
    uint32_t lastOrderedSegment_ = 0;  // With something that a later load must not pass.

    std::vector<uint32_t> variableOffsets_;
    std::vector<uint32_t> variableBytes_;
    uint64_t privateStart_ = 0;
    uint64_t privateStride_ = 0;
    uint64_t arenaStart_ = 0;
    Val workgroupId_[3] = {};
    Record record_;
    Val stopFlag_ = nullptr;
    Val constantData_ = nullptr;
    Val helperWords_ = nullptr;
    Label exit_ = nullptr;
};

}  // namespace baton::compiler::codegen
