// The kernel's frame: its scratch memory and its loop over workgroups.
#include "compiler/codegen/emitter.hpp"

#include <algorithm>

#include "compiler/analysis/index_guard.hpp"
#include "compiler/error.hpp"
#include "compiler/size_limits.hpp"
#include "shader/kernel.hpp"

namespace baton::compiler::codegen {
namespace {

using shader::DispatchArguments;

constexpr uint32_t kUnplaced = ~uint32_t{0};
constexpr uint64_t kMostGrownBytes = 4096;

uint64_t alignScratch(uint64_t bytes) {
    return (bytes + shader::kScratchAlignment - 1) / shader::kScratchAlignment *
           shader::kScratchAlignment;
}

void checkScratchSize(uint64_t bytes) {
    if (bytes > kMaxScratchBytes) {
        failTooLarge("the memory for one workgroup's variables in bytes", kMaxScratchBytes);
    }
}

}  // namespace

uint64_t emitKernel(const ir::Function& function, const analysis::Divergence& facts,
                    const backend::Target& target, Code& code) {
    return Emitter(function, facts, target, code).emit();
}

Emitter::Emitter(const ir::Function& function, const analysis::Divergence& facts,
                 const backend::Target& target, Code& code)
    : function_(function),
      facts_(facts),
      code_(code),
      lanes_(code, target, function.signature.laneCount),
      memory_(lanes_),
      segments_(lanes_, function.signature),
      definitions_(function.nodeCount()) {}

uint64_t Emitter::emit() {
    layOutScratch();
    segments_.setArena(code_.offsetBy(code_.parameter(1), code_.i64(arenaStart_)));
    stopFlag_ = argumentAt(offsetof(shader::Resources, stop), code_.pointer());
    exit_ = code_.newLabel();

    emitBody(function_.dispatch);
    code_.begin(exit_);
    LLVMBuildRetVoid(code_.builder());

    const uint64_t scratchBytes = arenaStart_ + segments_.placeRows();
    checkScratchSize(scratchBytes);
    return scratchBytes;
}

// Workgroup memory comes first, then private variables, then the arena. The lanes of a variable
// are interleaved. Without barriers, one subgroup ends before the next starts, so they share.
void Emitter::layOutScratch() {
    const ir::Signature& signature = function_.signature;
    variableOffsets_.assign(signature.variableBytes.size(), kUnplaced);

    // A small variable grows to hold an index that is known to stay near it, which saves clamping.
    std::vector<const Node*> accesses;
    variableBytes_ = signature.variableBytes;
    ir::forEachNode(function_.invocation, [&](const Node* node) {
        if (node->op == ir::Op::LoadVariable || node->op == ir::Op::StoreVariable) {
            const uint64_t end = node->operands[0]->upperBound + ir::byteCount(node->type);
            uint32_t& bytes = variableBytes_[node->immediate];
            if (end <=
                std::min(uint64_t{2} * signature.variableBytes[node->immediate], kMostGrownBytes)) {
                bytes = std::max(bytes, static_cast<uint32_t>(end));
            }
            accesses.push_back(node);
        }
    });

    uint64_t subgroupBytes = 0;
    for (const Node* access : accesses) {
        if (variableOffsets_[access->immediate] == kUnplaced) {
            variableOffsets_[access->immediate] = static_cast<uint32_t>(subgroupBytes);
            subgroupBytes +=
                alignScratch(uint64_t{variableBytes_[access->immediate]} * lanes_.count());
            checkScratchSize(subgroupBytes);
        }
    }

    privateStart_ = signature.workgroupMemoryBytes + uint64_t{2} * ir::kWorkgroupPaddingBytes;
    privateStride_ = facts_[function_.invocation].isGroupLevel ? subgroupBytes : 0;
    arenaStart_ = privateStart_ + privateStride_ * (signature.subgroupCount() - 1) + subgroupBytes;
}

Val Emitter::argumentAt(size_t offsetBytes, Ty type) {
    return code_.load(type, code_.offsetBy(code_.parameter(0), code_.i64(offsetBytes)));
}

// The load acquires, which also stops LLVM from moving a shader's own loads out of a loop that
// waits for another thread.
void Emitter::pollStop() {
    Val stop = code_.load(code_.integer(32), stopFlag_, 4);
    LLVMSetOrdering(stop, LLVMAtomicOrderingAcquire);

    Label goesOn = code_.newLabel();
    code_.markLikely(code_.branch(code_.compare(LLVMIntEQ, stop, uint64_t{0}), goesOn, exit_));
    code_.begin(goesOn);
}

// The outer loop runs over rows of workgroups, so the inner one needs no division.
void Emitter::emitWorkgroupLoop() {
    Ty i32 = code_.integer(32);
    Ty i64 = code_.integer(64);
    const auto axisOf = [&](size_t field, size_t axis) {
        return argumentAt(field + 4 * axis, i32);
    };

    Val next = code_.local(i64);
    Val column = code_.local(i32);
    code_.store(code_.parameter(2), next);
    Label rowTest = code_.newLabel();
    Label row = code_.newLabel();
    Label group = code_.newLabel();
    code_.branch(rowTest);

    code_.begin(rowTest);
    Val rest = code_.load(i64, next);
    Val left = code_.binary(LLVMSub, code_.parameter(3), rest);
    code_.branch(code_.compare(LLVMIntULT, rest, code_.parameter(3)), row, exit_);

    code_.begin(row);
    Val rowLength = nullptr;
    for (size_t axis = 0; axis < 3; ++axis) {
        Val count = code_.resize(axisOf(offsetof(DispatchArguments, groupCount), axis), 64);
        Val position = axis < 2 ? code_.binary(LLVMURem, rest, count) : rest;
        workgroupId_[axis] = code_.binary(LLVMAdd, code_.resize(position, 32),
                                          axisOf(offsetof(DispatchArguments, baseGroup), axis));
        rest = axis < 2 ? code_.binary(LLVMUDiv, rest, count) : rest;
        if (axis == 0) {
            rowLength =
                code_.intrinsic("llvm.umin", {left, code_.binary(LLVMSub, count, position)});
        }
    }
    code_.store(code_.binary(LLVMAdd, code_.load(i64, next), rowLength), next);
    Val endColumn = code_.binary(LLVMAdd, workgroupId_[0], code_.resize(rowLength, 32));
    code_.store(workgroupId_[0], column);
    code_.branch(group);

    code_.begin(group);
    workgroupId_[0] = code_.load(i32, column);
    pollStop();
    emitBody(function_.workgroup);
    segments_.close();

    Val nextColumn = code_.binary(LLVMAdd, workgroupId_[0], 1);
    code_.store(nextColumn, column);
    code_.branch(code_.compare(LLVMIntNE, nextColumn, endColumn), group, rowTest);
}

void Emitter::emitBody(const Node* construct) {
    const bool isGroupLevel = facts_[construct].isGroupLevel;
    for (size_t i = 0; i < construct->body.size(); ++i) {
        const Node* node = construct->body[i];
        const Node* next = i + 1 < construct->body.size() ? construct->body[i + 1] : nullptr;
        const bool isForSubgroups = !facts_[node].isShared && !facts_[node].isGroupLevel &&
                                    node->op != ir::Op::Barrier && node->op != ir::Op::Jump;
        if (isGroupLevel && isForSubgroups) {
            emitForSubgroups(node, next);
        } else {
            emitNode(node, next);
        }
    }

    // The body has ended in a loop without an exit.
    if (isGroupLevel && segments_.isOpen() && ir::encloses(function_.invocation, construct)) {
        code_.begin(code_.newLabel());
        segments_.close();
        code_.branch(exit_);
    }
}

void Emitter::emitForSubgroups(const Node* node, const Node* next) {
    if (isRecomputable(node)) {
        return;
    }

    Val count = leadingSubgroups(node);
    if (count != nullptr) {
        segments_.enterFirst(active_.row, count);
    } else {
        segments_.enter(active_.row, true);
    }
    active_.mask = segments_.mask();

    emitNode(node, next);
    if (count != nullptr) {
        segments_.close();
    }
}

// How many subgroups have work in a node, if that is worth a loop of their own.
Val Emitter::leadingSubgroups(const Node* node) {
    // Such a loop would finish the node before any subgroup went on, as a barrier does.
    if (function_.signature.subgroupOrder != 0) {
        return nullptr;
    }

    const uint32_t all = function_.signature.subgroupCount();
    const std::optional<analysis::IndexGuard> guard = analysis::findIndexGuard(node, function_);
    if (!guard || !facts_[guard->limit].isShared || !isUniform(guard->limit)) {
        return nullptr;
    }

    if (guard->limit->isConstant()) {
        const uint64_t end = guard->limit->immediate + (guard->isInclusive ? 1 : 0);
        const uint64_t count = std::max<uint64_t>((end + lanes_.count() - 1) / lanes_.count(), 1);
        return count <= all / 2 ? code_.i64(count) : nullptr;
    }

    segments_.close();
    Val end = code_.binary(LLVMAdd, code_.resize(valueOf(guard->limit), 64),
                           lanes_.count() - (guard->isInclusive ? 0 : 1));
    Val count =
        code_.intrinsic("llvm.umax", {code_.binary(LLVMUDiv, end, lanes_.count()), code_.i64(1)});
    return code_.intrinsic("llvm.umin", {count, code_.i64(all)});
}

void Emitter::emitNode(const Node* node, const Node* next) {
    switch (node->op) {
        case ir::Op::Barrier:
            return segments_.close();
        case ir::Op::Block:
            if (node != function_.workgroup) {
                return emitBlock(node);
            }
            return function_.signature.isGraphics() ? emitRecordLoop() : emitWorkgroupLoop();
        case ir::Op::Loop:
            return emitLoop(node);
        case ir::Op::If:
            return emitIf(node, next);
        case ir::Op::Jump:
            return emitJump(node);
        default:
            return emitValue(node);
    }
}

}  // namespace baton::compiler::codegen
