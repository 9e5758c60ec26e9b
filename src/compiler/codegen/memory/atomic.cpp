#include <cmath>

#include "compiler/codegen/memory/access.hpp"
#include "compiler/codegen/vector/arithmetic.hpp"
#include "compiler/codegen/vector/cross_lane.hpp"

namespace baton::compiler::codegen {
namespace {

using ir::AtomicOp;

// As strong as any semantics that Vulkan allows, and free on x86.
constexpr LLVMAtomicOrdering kUpdateOrder = LLVMAtomicOrderingAcquireRelease;

struct UpdateForm {
    ir::Op op;
    LLVMAtomicRMWBinOp instruction;
};

// For AtomicOp::Add and those after it.
UpdateForm formOf(AtomicOp op) {
    constexpr UpdateForm kForms[] = {
        {ir::Op::Add, LLVMAtomicRMWBinOpAdd},   {ir::Op::And, LLVMAtomicRMWBinOpAnd},
        {ir::Op::Or, LLVMAtomicRMWBinOpOr},     {ir::Op::Xor, LLVMAtomicRMWBinOpXor},
        {ir::Op::UMin, LLVMAtomicRMWBinOpUMin}, {ir::Op::UMax, LLVMAtomicRMWBinOpUMax},
        {ir::Op::SMin, LLVMAtomicRMWBinOpMin},  {ir::Op::SMax, LLVMAtomicRMWBinOpMax},
        {ir::Op::FAdd, LLVMAtomicRMWBinOpFAdd}, {ir::Op::FMin, LLVMAtomicRMWBinOpFMin},
        {ir::Op::FMax, LLVMAtomicRMWBinOpFMax},
    };
    return kForms[static_cast<size_t>(op) - static_cast<size_t>(AtomicOp::Add)];
}

}  // namespace

Val Memory::atomic(const Access& access, AtomicOp op, Val value, Val comparator, bool isUsed) {
    // Sums of floats depend on their order, so those are made one lane at a time.
    if (isUniform(access) && op >= AtomicOp::Add && op != AtomicOp::FAdd) {
        return atomicCombined(access, op, value, isUsed);
    }

    Val mask = safeMask(access);
    Ty element = lanes_.scalarType(access.type);
    Val old = lanes_.forEach(mask, {access.base, laneOffsets(access), value, comparator},
                             isUsed ? element : nullptr, [&](const Vals& lane) {
                                 return atomicAt(access, op, code_.offsetBy(lane[0], lane[1]),
                                                 lane[2], lane[3]);
                             });
    return isUsed ? lanes_.blend(mask, old, LLVMConstNull(LLVMTypeOf(old))) : nullptr;
}

// The lanes' operands are combined first, so that the subgroup makes one update.
Val Memory::atomicCombined(const Access& access, AtomicOp op, Val value, bool isUsed) {
    const ir::Op combiner = formOf(op).op;
    Val values = Code::lengthOf(value) != 0 ? value : lanes_.splat(value);

    // An infinity would replace a NaN in memory, which only a NaN leaves alone.
    Val identity = ir::isFloat(access.type) ? Code::realConstant(LLVMTypeOf(values), std::nan(""))
                                            : identityOf(lanes_, combiner, access.type);
    values = lanes_.blend(access.mask, values, identity);
    Val total = reduceLanes(lanes_, {combiner, lanes_.count()}, access.type, values);

    Val start = address(access);
    if (access.isChecked) {
        code_.store(code_.i64(0), discardAddress());
        start = uniformAddress(access, discardAddress());
    }
    Val old = atomicAt(access, op, start, code_.extract(total, code_.i32(0)), nullptr);
    if (!isUsed) {
        return nullptr;
    }
    Val earlier = scanLanes(lanes_, combiner, access.type, values, identity, true);
    return combine(lanes_, combiner, access.type, earlier, lanes_.splat(old));
}

Val Memory::updated(AtomicOp op, ir::Type type, Val old, Val value, Val comparator) {
    if (op >= AtomicOp::Add) {
        return combine(lanes_, formOf(op).op, type, old, value);
    }
    return op == AtomicOp::CompareExchange
               ? code_.select(code_.compare(LLVMIntEQ, old, comparator), value, old)
               : value;
}

Val Memory::atomicAt(const Access& access, AtomicOp op, Val address, Val value, Val comparator) {
    Ty element = lanes_.scalarType(access.type);
    const uint32_t alignment = access.elementBytes();

    // One thread owns workgroup memory.
    if (access.space == ir::Space::Workgroup) {
        Val old = code_.load(element, address);
        if (op != AtomicOp::Load) {
            code_.store(updated(op, access.type, old, value, comparator), address);
        }
        return old;
    }

    switch (op) {
        case AtomicOp::Load: {
            Val old = code_.load(element, address, alignment);
            LLVMSetOrdering(old, LLVMAtomicOrderingAcquire);
            return old;
        }
        case AtomicOp::Store:
            LLVMSetOrdering(code_.store(value, address, alignment), LLVMAtomicOrderingRelease);
            return value;
        case AtomicOp::CompareExchange: {
            Val outcome = LLVMBuildAtomicCmpXchg(code_.builder(), address, comparator, value,
                                                 kUpdateOrder, LLVMAtomicOrderingAcquire, 0);
            return LLVMBuildExtractValue(code_.builder(), outcome, 0, "");
        }
        default:
            return LLVMBuildAtomicRMW(
                code_.builder(),
                op == AtomicOp::Exchange ? LLVMAtomicRMWBinOpXchg : formOf(op).instruction, address,
                value, kUpdateOrder, 0);
    }
}

}  // namespace baton::compiler::codegen
