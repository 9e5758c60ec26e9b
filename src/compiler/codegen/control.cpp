// Control flow under masks.
//
// A uniform branch is a branch. At a divergent If, the lanes that skip it wait at its end while the
// others run its body. Lanes that then jump leave their values in the target's cells and wait
// there, and the code goes on at the innermost place where any may be waiting. Apart from such a
// Jump, no code runs with an empty mask.
//
// Group-level constructs work in the same way, with a row of masks in place of one.
#include <algorithm>

#include "compiler/codegen/emitter.hpp"

namespace baton::compiler::codegen {
namespace {

// Finding a register for a value that comes from many places takes quadratic time.
constexpr size_t kMostJumpsForRegisters = 48;

}  // namespace

Emitter::Join& Emitter::openJoin(const Node* construct) {
    const analysis::Facts& facts = facts_[construct];
    Join& join = joins_[construct];
    join.label = code_.newLabel();

    for (const Node* result : construct->results) {
        Cell* cell =
            segments_.newCell(typeOf(result), facts.isGroupLevel && !facts_[result].isShared);
        if (cell->local != nullptr && construct->jumps.size() > kMostJumpsForRegisters) {
            cell->local = code_.pinned(cell->local);
        }
        join.results.push_back(cell);
    }
    if (facts.losesLanes && construct->op != ir::Op::If) {
        join.arrivals = segments_.newCell(lanes_.vectorType(ir::Type::Bool), facts.isGroupLevel);
    }
    return join;
}

// Masks and results must be written for every subgroup, even one that has no active lane.
void Emitter::enterEverySubgroup() {
    segments_.enter(active_.row, false);
    active_.mask = segments_.mask();
}

void Emitter::arrive(const Node* target, const ir::NodeList& values) {
    const Join& join = joins_.at(target);
    const bool accumulates = facts_[target].isDivergent;
    const auto isInArena = [](const Cell* cell) {
        return cell != nullptr && cell->local == nullptr;
    };
    if (isInArena(join.arrivals) || std::ranges::any_of(join.results, isInArena)) {
        enterEverySubgroup();
    }

    // A Loop's results may be one another's next values, so all are read before any is written.
    Vals incoming;
    for (size_t i = 0; i < values.size(); ++i) {
        const Node* result = target->results[i];
        Val value = valueAs(values[i], result);
        const bool blends = accumulates && isVarying(result) && active_.mask != nullptr;
        incoming.push_back(
            blends ? lanes_.blend(active_.mask, value, segments_.load(join.results[i])) : value);
    }
    for (size_t i = 0; i < values.size(); ++i) {
        segments_.store(join.results[i], incoming[i]);
    }

    if (join.arrivals != nullptr) {
        Val arriving = active_.mask != nullptr ? active_.mask : lanes_.full();
        segments_.store(
            join.arrivals,
            accumulates ? code_.binary(LLVMOr, segments_.load(join.arrivals), arriving) : arriving);
    }
}

void Emitter::takeResults(const Node* construct) {
    const Join& join = joins_.at(construct);
    for (size_t i = 0; i < join.results.size(); ++i) {
        if (join.results[i]->local != nullptr) {
            define(construct->results[i], segments_.load(join.results[i]));
        } else {
            definitions_[construct->results[i]->id] = {.cell = join.results[i]};
        }
    }
}

Emitter::Side Emitter::sideOf(Cell* lanes) {
    if (lanes->local != nullptr) {
        Val mask = segments_.load(lanes);
        return {{mask, active_.row}, lanes_.any(mask)};
    }

    Cell* seen = segments_.newCell(lanes->type, false);
    segments_.emitBefore([&] { segments_.store(seen, LLVMConstNull(seen->type)); });
    segments_.enter(lanes, false);
    segments_.store(seen, code_.binary(LLVMOr, segments_.load(seen), segments_.mask()));
    segments_.close();
    return {{nullptr, lanes}, lanes_.any(segments_.load(seen))};
}

// Nobody waits if the other lanes are in a loop without an exit. Then the label is never reached.
Label Emitter::nextWaiting(const Node* scope) {
    while (scope != nullptr && !facts_[scope].isDivergent) {
        scope = scope->parent;
    }
    return scope != nullptr ? joins_.at(scope).label : exit_;
}

void Emitter::skipUnless(Val isTaken, const Node* scope) {
    Label goesOn = code_.newLabel();
    code_.branch(isTaken, goesOn, nextWaiting(scope));
    code_.begin(goesOn);
}

void Emitter::emitBlock(const Node* block) {
    const analysis::Facts& facts = facts_[block];
    const Join& join = openJoin(block);

    // Cells are filled lane by lane, so their lives start here.
    if (facts.isDivergent && (join.arrivals != nullptr || !join.results.empty())) {
        if (facts.isGroupLevel) {
            enterEverySubgroup();
        }
        for (Cell* result : join.results) {
            segments_.store(result, facts.isGroupLevel ? LLVMConstNull(result->type)
                                                       : LLVMGetUndef(result->type));
        }
        if (join.arrivals != nullptr) {
            segments_.store(join.arrivals, LLVMConstNull(join.arrivals->type));
        }
    }

    const Active entering = active_;
    emitBody(block);
    code_.begin(join.label);
    active_ = entering;

    if (join.arrivals != nullptr) {
        const Side arrived = sideOf(join.arrivals);
        active_ = arrived.active;
        if (facts.isDivergent) {
            skipUnless(arrived.isTaken, block->parent);
        }
    }
    takeResults(block);
}

void Emitter::emitLoop(const Node* loop) {
    const bool isGroupLevel = facts_[loop].isGroupLevel;
    const Join& join = openJoin(loop);
    arrive(loop, loop->operands);
    if (isGroupLevel) {
        segments_.close();
        segments_.beginLoop();
    }

    code_.branch(join.label);
    code_.begin(join.label);
    takeResults(loop);
    if (join.arrivals != nullptr && isGroupLevel) {
        active_.row = join.arrivals;
    } else if (join.arrivals != nullptr) {
        active_.mask = segments_.load(join.arrivals);
    }

    emitBody(loop);
    if (isGroupLevel) {
        segments_.endLoop();
    }
}

// The lanes that enter a divergent If, and those that skip it.
std::pair<Emitter::Side, Emitter::Side> Emitter::split(const Node* node) {
    const bool isGroupLevel = facts_[node].isGroupLevel;
    if (isGroupLevel) {
        enterEverySubgroup();
    }

    Val condition = vectorOf(node->operands[0]);
    Cell* entering = segments_.newCell(LLVMTypeOf(condition), isGroupLevel);
    Cell* skipping = segments_.newCell(LLVMTypeOf(condition), isGroupLevel);
    segments_.store(entering, lanes_.intersect(active_.mask, condition));
    segments_.store(skipping, lanes_.intersect(active_.mask, code_.invert(condition)));

    const Side first = sideOf(entering);
    return {first, sideOf(skipping)};
}

void Emitter::emitIf(const Node* node, const Node* next) {
    const Join& join = openJoin(node);
    const auto emitUnder = [&](Val isTaken) {
        Label body = code_.newLabel();
        Val branch = code_.branch(isTaken, body, join.label);
        if (node->has(ir::kLikely)) {
            code_.markLikely(branch);
        }
        code_.begin(body);
        emitBody(node);
    };

    if (!facts_[node].isDivergent) {
        if (facts_[node].isGroupLevel) {
            segments_.close();
        }
        const Active entering = active_;
        emitUnder(valueOf(node->operands[0]));
        code_.begin(join.label);
        active_ = entering;
        return;
    }

    // A Jump that merges under its mask is cheaper to make than to skip.
    const auto merges = [&](const Node* only) {
        return only->op == ir::Op::Jump && facts_[only->target].isDivergent;
    };
    const auto [entering, skipping] = split(node);
    active_ = entering.active;
    if (merges(node->body.front())) {
        emitBody(node);
    } else {
        emitUnder(entering.isTaken);
    }

    code_.begin(join.label);
    active_ = skipping.active;
    if (!merges(next)) {
        skipUnless(skipping.isTaken, node->parent);
    }
}

void Emitter::emitJump(const Node* jump) {
    const Node* target = jump->target;
    arrive(target, jump->operands);
    if (facts_[target].isGroupLevel) {
        segments_.close();
    }
    if (target->op == ir::Op::Loop) {
        pollStop();
    }
    code_.branch(facts_[jump].isDeferred ? nextWaiting(jump->parent) : joins_.at(target).label);
}

}  // namespace baton::compiler::codegen
