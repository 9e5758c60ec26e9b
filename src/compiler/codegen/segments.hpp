// The loops over a workgroup's subgroups, and the values that outlive them.
//
// Code between barriers is a segment: one loop over the subgroups. A value that a later segment
// needs is kept in the arena, a part of the scratch memory with an element for each subgroup.
#pragma once

#include <deque>

#include "compiler/codegen/vector/lanes.hpp"

namespace baton::compiler::codegen {

// A place for one value: a local of the function, or a row of the arena.
struct Cell {
    Ty type = nullptr;
    Val local = nullptr;

    // The segments during which a row is in use, and the addresses to patch once it has a place.
    uint32_t firstSegment = 0;
    uint32_t lastSegment = 0;
    Vals addresses;
};

class Segments {
public:
    Segments(Lanes& lanes, const ir::Signature& signature)
        : lanes_(lanes), code_(lanes.code()), signature_(signature) {}

    void setArena(Val arena) { arena_ = arena; }

    // The lanes of a graphics stage's subgroup that run at all.
    void launch(Val mask) { launched_ = mask; }

    // Makes sure that a segment is open whose lanes are those in `lanes`, or all if that is null.
    // With `skipsEmpty`, subgroups that have none of them do not run it.
    void enter(Cell* lanes, bool skipsEmpty);
    void close();

    // Opens a segment that only the first `count` subgroups run. The count is an i64, at least one.
    void enterFirst(Cell* lanes, Val count);

    bool isOpen() const { return isOpen_; }
    uint32_t number() const { return number_; }
    Val subgroup() const { return subgroup_; }
    Val mask() const { return mask_; }
    bool isLaunchMask(Val mask) const { return lanesCell_ == nullptr && mask == mask_; }

    // Runs `body` with the insertion point outside the open segment, before it.
    void emitBefore(const std::function<void()>& body);

    Cell* newCell(Ty type, bool isInArena);
    Val load(Cell* cell);
    void store(Cell* cell, Val value);

    // Stores from a segment that has been closed, at the present insertion point.
    void storeLate(Cell* cell, Val value, uint32_t segment);

    // Rows that a group-level loop reads must last through all its iterations.
    void beginLoop() { loops_.push_back({number_ + 1, {}}); }
    void endLoop();

    // Gives every row its place, sharing between those that are never in use together. Returns the
    // size of the arena.
    uint64_t placeRows();

private:
    struct OpenLoop {
        uint32_t firstSegment;
        std::vector<Cell*> olderCells;
    };

    Val addressOf(Cell* cell, uint32_t segment);
    Val launchedLanes();
    Val subgroupAt(Val step);
    void open(Cell* lanes, bool skipsEmpty, Val count);
    bool repeats() const { return count_ != code_.i64(1); }

    Lanes& lanes_;
    Code& code_;
    const ir::Signature& signature_;
    Val arena_ = nullptr;
    Val launched_ = nullptr;
    std::deque<Cell> cells_;
    std::vector<OpenLoop> loops_;
    Vals subgroupOfSegment_ = {nullptr};

    bool isOpen_ = false;
    bool skipsEmpty_ = false;
    uint32_t number_ = 0;
    Cell* lanesCell_ = nullptr;
    Val count_ = nullptr;
    Val step_ = nullptr;
    Val subgroup_ = nullptr;
    Val mask_ = nullptr;
    Val entryBranch_ = nullptr;
    Label header_ = nullptr;
    Label latch_ = nullptr;
};

}  // namespace baton::compiler::codegen
