// SPIR-V's merge blocks become IR Blocks. A branch to a label that an open construct ends at is a
// Jump, and a branch to any other label goes on reading there.
#include <algorithm>
#include <unordered_set>
#include <utility>

#include "compiler/reader/reader.hpp"
#include "compiler/size_limits.hpp"

namespace baton::compiler::reader {
namespace {

// What the functions below return when control does not go on to another block.
constexpr Id kNowhere = 0;

constexpr uint32_t kScalarSlotBytes = 8;

class NestingScope {
public:
    explicit NestingScope(uint32_t& nesting) : nesting_(nesting) {
        if (++nesting_ > kMaxNesting) {
            failTooLarge("the nesting after inlining", kMaxNesting);
        }
    }

    ~NestingScope() { --nesting_; }

    NestingScope(const NestingScope&) = delete;
    NestingScope& operator=(const NestingScope&) = delete;

private:
    uint32_t& nesting_;
};

size_t literalWordsOf(const TypeInfo& selector) {
    return selector.scalar == ir::Type::I64 ? 2 : 1;
}

}  // namespace

// Returns the variable that holds the result.
uint32_t Reader::inlineCall(Id function, std::span<const Id> arguments) {
    const NestingScope scope(nesting_);
    const Instruction* call = current_;
    const Instruction& header = module_.definition(function);

    const Instruction* next = &header + 1;
    for (const Id argument : arguments) {
        Object copy = objectOf(argument);
        scalarCount_ += copy.scalars.size();
        objects_[(next++)->result] = std::move(copy);
    }
    if (next->op != spv::Op::OpLabel) {
        failUnsupported("a function without a body");
    }

    Frame frame;
    frame.resultVariable = addValueVariable(header.type);
    // A graphics stage writes its outputs after its entry point has returned.
    const bool endsInvocation = frame_ == nullptr && !signature_.isGraphics();
    frame.exit = endsInvocation ? builder_.function().invocation : builder_.beginBlock();
    Frame* caller = std::exchange(frame_, &frame);
    readBlocks(next->result);
    frame_ = caller;
    current_ = call;

    if (!endsInvocation) {
        builder_.end();
    }
    return frame.resultVariable;
}

void Reader::readBlocks(Id label) {
    while (label != kNowhere && builder_.isReachable()) {
        const auto target = frame_->targets.find(label);
        if (target != frame_->targets.end()) {
            builder_.jump(target->second);
            return;
        }

        const Instruction& merge = *(&terminatorOf(label) - 1);
        label = merge.op == spv::Op::OpLoopMerge ? readLoop(label, merge) : readBlock(label);
    }
}

Id Reader::readLoop(Id header, const Instruction& merge) {
    const NestingScope scope(nesting_);
    const Id continueTarget = merge[1];

    withTarget(merge[0], [&] {
        ir::Node* loop = builder_.beginLoop();
        if ((merge[2] & static_cast<uint32_t>(spv::LoopControlMask::DontUnroll)) != 0) {
            loop->flags = ir::kKeepRolled;
        }

        withTarget(header, [&] {
            if (continueTarget == header) {
                readBlocks(readBlock(header));
                return;
            }
            withTarget(continueTarget, [&] { readBlocks(readBlock(header)); });
            readBlocks(continueTarget);
        });

        if (builder_.isReachable()) {
            builder_.jump(loop);
        }
        builder_.end();
    });
    return merge[0];
}

Id Reader::readBlock(Id label) {
    const Instruction& last = terminatorOf(label);
    const Instruction* instruction = &module_.definition(label) + 1;
    countInstructions(&last - instruction);

    for (; instruction != &last; ++instruction) {
        current_ = instruction;
        if (instruction->op == spv::Op::OpSelectionMerge) {
            return readSelection(label, *instruction);
        }
        if (instruction->op == spv::Op::OpPhi) {
            loadValue(*instruction, phiVariable(*instruction));
        } else if (const Instruction* copied = readPiecewiseCopy(*instruction)) {
            instruction = copied;
        } else if (instruction->op != spv::Op::OpLoopMerge) {
            readOperation(*instruction);
        }

        if (!builder_.isReachable()) {
            return kNowhere;
        }
    }

    current_ = &last;
    switch (last.op) {
        case spv::Op::OpBranch:
            storePhis(label, last[0]);
            return last[0];
        case spv::Op::OpBranchConditional:
            return readConditional(label, last, kNowhere);
        case spv::Op::OpSwitch:
            readSwitch(label, last);
            return kNowhere;
        case spv::Op::OpReturnValue:
            storeValue(frame_->resultVariable, last[0]);
            [[fallthrough]];
        case spv::Op::OpReturn:
        case spv::Op::OpUnreachable:
            builder_.jump(frame_->exit);
            return kNowhere;
        case spv::Op::OpKill:
        case spv::Op::OpTerminateInvocation:
            discard(builder_.boolean(true));
            builder_.jump(builder_.function().invocation);
            return kNowhere;
        default:
            failUnsupported("this instruction");
    }
}

Id Reader::readSelection(Id label, const Instruction& merge) {
    const NestingScope scope(nesting_);
    const Instruction& branch = *(&merge + 1);
    current_ = &branch;
    if (readLingeringKill(label, branch, merge[0])) {
        return merge[0];
    }

    withTarget(merge[0], [&] {
        if (branch.op == spv::Op::OpSwitch) {
            readSwitch(label, branch);
        } else {
            readBlocks(readConditional(label, branch, merge[0]));
        }
    });
    return merge[0];
}

// The blocks that follow at the same depth, apart from those where an open construct ends.
std::vector<Id> Reader::successorsOf(Id label) {
    const Instruction& last = terminatorOf(label);
    const Instruction& merge = *(&last - 1);

    std::vector<Id> next;
    if (merge.op == spv::Op::OpSelectionMerge || merge.op == spv::Op::OpLoopMerge) {
        next = {merge[0]};
    } else if (last.op == spv::Op::OpBranch) {
        next = {last[0]};
    } else if (last.op == spv::Op::OpBranchConditional) {
        next = last[1] == last[2] ? std::vector{last[1]} : std::vector{last[1], last[2]};
    }
    std::erase_if(next, [&](Id each) { return frame_->targets.contains(each); });
    return next;
}

// Paths from a branch may meet before its merge block, at blocks that nothing declares. This finds
// the last of those, whose Block must enclose the others.
Id Reader::findMeeting(Id first, Id second) {
    if (first == second || frame_->targets.contains(first) || frame_->targets.contains(second)) {
        return kNowhere;
    }

    std::unordered_map<Id, uint32_t> entries;
    const auto walk = [&](const std::function<bool(Id)>& goesOn) {
        for (std::vector<Id> pending = {first, second}; !pending.empty();) {
            const Id label = pending.back();
            pending.pop_back();
            if (goesOn(label)) {
                std::ranges::copy(successorsOf(label), std::back_inserter(pending));
            }
        }
    };
    walk([&](Id label) { return ++entries[label] == 1; });

    // Going on only at a block's last entry visits it after all that lead to it.
    Id meeting = kNowhere;
    std::unordered_map<Id, uint32_t> arrivals;
    walk([&](Id label) {
        const bool isLast = ++arrivals[label] == entries[label];
        meeting = isLast && entries[label] > 1 ? label : meeting;
        return isLast;
    });
    return meeting;
}

// The side that leaves goes inside the If, so that a run of early exits does not nest.
Id Reader::readConditional(Id label, const Instruction& branch, Id merge) {
    Expr condition = scalarOf(branch[0]);
    Id taken = branch[1];
    Id other = branch[2];

    if (const Id meeting = findMeeting(taken, other); meeting != kNowhere) {
        const NestingScope scope(nesting_);
        withTarget(meeting, [&] { readBlocks(readConditional(label, branch, meeting)); });
        return meeting;
    }

    const bool otherLeaves = other != merge && frame_->targets.contains(other);
    if (taken == merge || otherLeaves) {
        std::swap(taken, other);
        condition = ~condition;
    }

    if (taken != other) {
        takeEdgeIf(condition, label, taken);
    }
    if (builder_.isReachable()) {
        storePhis(label, other);
    }
    return other;
}

// The default comes first.
std::vector<Reader::SwitchCase> Reader::casesOf(const Instruction& branch) {
    const Expr selector = scalarOf(branch[0]);
    const size_t literalWords = literalWordsOf(*objectOf(branch[0]).type);

    std::vector<SwitchCase> cases = {{branch[1], selector, true}};
    std::unordered_map<Id, size_t> indexOfLabel;
    for (size_t i = 2; i < branch.size(); i += literalWords + 1) {
        const Id label = branch[i + literalWords];
        if (label == branch[1]) {
            continue;
        }

        const uint64_t high = literalWords == 2 ? branch[i + 1] : 0;
        const uint64_t literal = branch[i] | high << 32;
        const auto [entry, isNew] = indexOfLabel.emplace(label, cases.size());
        if (isNew) {
            cases.push_back({label, selector});
        }
        cases[entry->second].literals.push_back(literal);
        cases[0].literals.push_back(literal);
    }
    return cases;
}

// Each test is made where it is needed, or a wide switch would keep them all alive at once.
Expr Reader::conditionOf(const SwitchCase& each) {
    Expr matches(builder_, builder_.boolean(false));
    for (const uint64_t literal : each.literals) {
        matches = matches | Expr(builder_, each.selector).equals(literal);
    }
    return each.isDefault ? ~matches : matches;
}

void Reader::findFallthrough(std::vector<SwitchCase>& cases) {
    std::unordered_map<Id, SwitchCase*> caseOfLabel;
    for (SwitchCase& each : cases) {
        caseOfLabel[each.label] = &each;
    }

    std::unordered_set<Id> seen;
    for (SwitchCase& each : cases) {
        std::vector<Id> pending = {each.label};
        while (!pending.empty()) {
            const Id label = pending.back();
            pending.pop_back();
            if (frame_->targets.contains(label)) {
                continue;
            }

            const auto found = caseOfLabel.find(label);
            if (found != caseOfLabel.end() && found->second != &each) {
                each.fallsInto = found->second;
                found->second->isFallenInto = true;
                continue;
            }
            if (!seen.insert(label).second) {
                continue;
            }

            const Instruction& last = terminatorOf(label);
            if (last.op == spv::Op::OpBranch) {
                pending.push_back(last[0]);
            } else if (last.op == spv::Op::OpBranchConditional) {
                pending.insert(pending.end(), {last[1], last[2]});
            } else if (last.op == spv::Op::OpSwitch) {
                const size_t step = literalWordsOf(types_[module_.definition(last[0]).type]) + 1;
                for (size_t i = 1; i < last.size(); i += step) {
                    pending.push_back(last[i]);
                }
            }
        }
    }
}

// Each chain of cases that fall into one another is one If. The default's chain needs none.
void Reader::readSwitch(Id label, const Instruction& branch) {
    std::vector<SwitchCase> cases = casesOf(branch);
    findFallthrough(cases);

    const SwitchCase* defaultChain = nullptr;
    for (const SwitchCase& head : cases) {
        if (head.isFallenInto || !builder_.isReachable()) {
            continue;
        }

        Expr condition(builder_, builder_.boolean(false));
        size_t length = 0;
        for (const SwitchCase* each = &head; each != nullptr; each = each->fallsInto) {
            condition = condition | conditionOf(*each);
            defaultChain = each == cases.data() ? &head : defaultChain;
            if (++length > kMaxNesting) {
                failTooLarge("the number of cases that fall into one another", kMaxNesting);
            }
        }
        if (defaultChain != &head) {
            runIf(condition, [&] { readCaseChain(label, head); });
        }
    }

    if (builder_.isReachable()) {
        if (defaultChain == nullptr) {
            failInvalid("the cases fall into one another in a cycle");
        }
        readCaseChain(label, *defaultChain);
    }
}

void Reader::readCaseChain(Id label, const SwitchCase& head) {
    std::vector<const SwitchCase*> rest;
    for (const SwitchCase* each = head.fallsInto; each != nullptr; each = each->fallsInto) {
        rest.push_back(each);
    }

    const std::function<void(size_t)> readUpTo = [&](size_t count) {
        if (count > 0) {
            const NestingScope scope(nesting_);
            withTarget(rest[count - 1]->label, [&] { readUpTo(count - 1); });
            readBlocks(rest[count - 1]->label);
            return;
        }
        for (const SwitchCase* each : rest) {
            if (builder_.isReachable()) {
                takeEdgeIf(conditionOf(*each), label, each->label);
            }
        }
        takeEdge(label, head.label);
    };
    readUpTo(rest.size());
}

void Reader::takeEdge(Id from, Id to) {
    if (builder_.isReachable()) {
        storePhis(from, to);
        readBlocks(to);
    }
}

void Reader::takeEdgeIf(ir::Value condition, Id from, Id to) {
    runIf(condition, [&] { takeEdge(from, to); });
}

void Reader::runIf(ir::Value condition, const std::function<void()>& body) {
    if (!builder_.isReachable() || condition->isConstant(0)) {
        return;
    }

    // Selections are counted already. This bounds the depth of branches that have no merge.
    if (builder_.depth() > 5 * kMaxNesting) {
        failTooLarge("the nesting after inlining", kMaxNesting);
    }

    builder_.beginIf(condition);
    body();
    builder_.end();
    if (condition->isConstant()) {
        builder_.jump(frame_->exit);
    }
}

void Reader::withTarget(Id label, const std::function<void()>& body) {
    ir::Node* outer = std::exchange(frame_->targets[label], builder_.beginBlock());
    body();
    builder_.end();

    if (outer != nullptr) {
        frame_->targets[label] = outer;
    } else {
        frame_->targets.erase(label);
    }
}

void Reader::storePhis(Id from, Id to) {
    for (const Instruction* phi = &module_.definition(to) + 1; phi->op == spv::Op::OpPhi; ++phi) {
        for (size_t i = 0; i < phi->size(); i += 2) {
            if ((*phi)[i + 1] == from) {
                storeValue(phiVariable(*phi), (*phi)[i]);
                break;
            }
        }
    }
}

uint32_t Reader::phiVariable(const Instruction& phi) {
    const auto [entry, isNew] = frame_->phiVariables.emplace(phi.result, 0);
    if (isNew) {
        entry->second = addValueVariable(phi.type);
    }
    return entry->second;
}

const Instruction& Reader::terminatorOf(Id label) {
    countInstructions(1);
    return module_.terminatorOf(label);
}

// This bounds inlining. The other half of the allowance is for looking ahead through blocks.
void Reader::countInstructions(uint64_t count) {
    instructionCount_ += count;
    if (instructionCount_ > uint64_t{2} * kMaxOperations) {
        failTooLarge("the number of instructions after inlining", kMaxOperations);
    }
}

// A variable for a phi or a function's result.
uint32_t Reader::addValueVariable(Id type) {
    const TypeInfo& info = types_[type];
    return builder_.addVariable(isLarge(info) ? info.packedBytes
                                              : info.scalarCount * kScalarSlotBytes);
}

void Reader::storeValue(uint32_t variable, Id value) {
    if (const TypeInfo& type = *objectOf(value).type; isLarge(type)) {
        return storeObject(pointerToVariable(variable, type), value);
    }

    const ir::Values& scalars = scalarsOf(value);
    for (size_t i = 0; i < scalars.size(); ++i) {
        builder_.storeVariable(variable, u32(i * kScalarSlotBytes), scalars[i]);
    }
}

void Reader::loadValue(const Instruction& instruction, uint32_t variable) {
    // A phi's variable gets its next value while the present one may still be wanted.
    if (const TypeInfo& type = types_[instruction.type]; isLarge(type)) {
        const Pointer pointer = pointerToVariable(variable, type);
        return instruction.op == spv::Op::OpPhi ? defineAsCopy(instruction, pointer)
                                                : defineAt(instruction, pointer);
    }

    ir::Values scalars;
    for (const ir::Type scalar : scalarTypesOf(instruction.type)) {
        scalars.push_back(
            builder_.loadVariable(variable, u32(scalars.size() * kScalarSlotBytes), scalar));
    }
    define(instruction, std::move(scalars));
}

}  // namespace baton::compiler::reader
