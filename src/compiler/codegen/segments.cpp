#include "compiler/codegen/segments.hpp"

#include <algorithm>
#include <map>

namespace baton::compiler::codegen {
namespace {

constexpr uint64_t kRowAlignment = 64;

}  // namespace

void Segments::enter(Cell* lanes, bool skipsEmpty) {
    skipsEmpty = skipsEmpty && lanes != nullptr;
    if (!isOpen_ || lanes != lanesCell_ || skipsEmpty != skipsEmpty_) {
        open(lanes, skipsEmpty, code_.i64(signature_.subgroupCount()));
    }
}

void Segments::enterFirst(Cell* lanes, Val count) {
    open(lanes, lanes != nullptr, count);
}

void Segments::open(Cell* lanes, bool skipsEmpty, Val count) {
    close();
    isOpen_ = true;
    count_ = count;
    lanesCell_ = lanes;
    skipsEmpty_ = skipsEmpty;
    ++number_;

    Label before = code_.currentLabel();
    header_ = code_.newLabel();
    latch_ = code_.newLabel();
    entryBranch_ = code_.branch(header_);
    code_.begin(header_);

    subgroup_ = code_.i64(0);
    if (repeats()) {
        Val first = subgroup_;
        step_ = LLVMBuildPhi(code_.builder(), code_.integer(64), "");
        LLVMAddIncoming(step_, &first, &before, 1);
        subgroup_ = subgroupAt(step_);
    }
    subgroupOfSegment_.push_back(subgroup_);

    mask_ = lanes != nullptr ? load(lanes) : launchedLanes();
    if (skipsEmpty) {
        Label body = code_.newLabel();
        code_.branch(lanes_.any(mask_), body, latch_);
        code_.begin(body);
    }
}

Val Segments::subgroupAt(Val step) {
    if (signature_.subgroupOrder == 0) {
        return step;
    }

    Val start = code_.binary(LLVMAdd, count_, uint64_t{signature_.subgroupOrder} - 2);
    return code_.binary(LLVMURem, code_.binary(LLVMSub, start, step), count_);
}

Val Segments::launchedLanes() {
    if (signature_.invocationCount % lanes_.count() == 0) {
        return launched_;
    }
    Val first = code_.binary(LLVMMul, code_.resize(subgroup_, 32), lanes_.count());
    Val left = code_.binary(LLVMSub, code_.i32(signature_.invocationCount), first);
    return lanes_.toMask(
        code_.compare(LLVMIntSLT, lanes_.sequence(code_.integer(32)), lanes_.splat(left)));
}

void Segments::close() {
    if (!isOpen_) {
        return;
    }
    isOpen_ = false;
    code_.branch(latch_);
    code_.begin(latch_);

    if (repeats()) {
        Val next = code_.binary(LLVMAdd, step_, 1);
        LLVMAddIncoming(step_, &next, &latch_, 1);
        Label after = code_.newLabel();
        code_.branch(code_.compare(LLVMIntNE, next, count_), header_, after);
        code_.begin(after);
    }
}

void Segments::emitBefore(const std::function<void()>& body) {
    if (isOpen_) {
        code_.insertAfter(LLVMGetInstructionParent(entryBranch_),
                          LLVMGetPreviousInstruction(entryBranch_), body);
    } else {
        body();
    }
}

Cell* Segments::newCell(Ty type, bool isInArena) {
    return &cells_.emplace_back(
        Cell{.type = type, .local = isInArena ? nullptr : code_.local(type)});
}

Val Segments::addressOf(Cell* cell, uint32_t segment) {
    if (cell->local != nullptr) {
        return cell->local;
    }

    if (cell->addresses.empty()) {
        cell->firstSegment = segment;
    }
    cell->lastSegment = std::max(cell->lastSegment, segment);
    const auto outermost = std::ranges::find_if(
        loops_, [&](const OpenLoop& loop) { return loop.firstSegment > cell->firstSegment; });
    if (outermost != loops_.end()) {
        outermost->olderCells.push_back(cell);
    }

    Val element = code_.binary(LLVMMul, subgroupOfSegment_[segment], Code::bytesOf(cell->type));
    return cell->addresses.emplace_back(
        code_.offsetBy(code_.offsetBy(arena_, element), code_.i64(0)));
}

Val Segments::load(Cell* cell) {
    return code_.load(cell->type, addressOf(cell, number_));
}

void Segments::store(Cell* cell, Val value) {
    storeLate(cell, value, number_);
}

void Segments::storeLate(Cell* cell, Val value, uint32_t segment) {
    code_.store(value, addressOf(cell, segment));
}

void Segments::endLoop() {
    for (Cell* cell : loops_.back().olderCells) {
        cell->lastSegment = std::max(cell->lastSegment, number_);
    }
    loops_.pop_back();
}

uint64_t Segments::placeRows() {
    std::vector<const Cell*> rows;
    for (const Cell& cell : cells_) {
        if (!cell.addresses.empty()) {
            rows.push_back(&cell);
        }
    }
    std::ranges::sort(rows, {}, &Cell::firstSegment);

    // For each size of row, the places that exist, by the last segment that uses them.
    std::map<uint64_t, std::multimap<uint32_t, uint64_t>> places;
    uint64_t arenaBytes = 0;
    for (const Cell* row : rows) {
        const uint64_t usedBytes = uint64_t{Code::bytesOf(row->type)} * signature_.subgroupCount();
        const uint64_t bytes = (usedBytes + kRowAlignment - 1) / kRowAlignment * kRowAlignment;
        std::multimap<uint32_t, uint64_t>& sameSize = places[bytes];

        uint64_t offset = arenaBytes;
        if (!sameSize.empty() && sameSize.begin()->first < row->firstSegment) {
            offset = sameSize.extract(sameSize.begin()).mapped();
        } else {
            arenaBytes += bytes;
        }
        sameSize.emplace(row->lastSegment, offset);

        for (Val address : row->addresses) {
            LLVMSetOperand(address, 1, code_.i64(offset));
        }
    }
    return arenaBytes;
}

}  // namespace baton::compiler::codegen
