// Barriers, atomics and the clock.
//
// One thread runs a whole workgroup, so only the scopes wider than that need the hardware's help.
#include "compiler/maths/packing.hpp"
#include "compiler/reader/reader.hpp"

namespace baton::compiler::reader {
namespace {

std::optional<ir::AtomicOp> atomicOpOf(spv::Op op) {
    using enum spv::Op;
    static const std::unordered_map<spv::Op, ir::AtomicOp> table = {
        {OpAtomicLoad, ir::AtomicOp::Load},
        {OpAtomicStore, ir::AtomicOp::Store},
        {OpAtomicExchange, ir::AtomicOp::Exchange},
        {OpAtomicCompareExchange, ir::AtomicOp::CompareExchange},
        {OpAtomicIIncrement, ir::AtomicOp::Add},
        {OpAtomicIDecrement, ir::AtomicOp::Add},
        {OpAtomicIAdd, ir::AtomicOp::Add},
        {OpAtomicISub, ir::AtomicOp::Add},
        {OpAtomicSMin, ir::AtomicOp::SMin},
        {OpAtomicUMin, ir::AtomicOp::UMin},
        {OpAtomicSMax, ir::AtomicOp::SMax},
        {OpAtomicUMax, ir::AtomicOp::UMax},
        {OpAtomicAnd, ir::AtomicOp::And},
        {OpAtomicOr, ir::AtomicOp::Or},
        {OpAtomicXor, ir::AtomicOp::Xor},
        {OpAtomicFAddEXT, ir::AtomicOp::FAdd},
        {OpAtomicFMinEXT, ir::AtomicOp::FMin},
        {OpAtomicFMaxEXT, ir::AtomicOp::FMax},
    };
    const auto found = table.find(op);
    return found != table.end() ? std::optional(found->second) : std::nullopt;
}

}  // namespace

bool Reader::readSynchronization(const Instruction& instruction) {
    if (instruction.op == spv::Op::OpMemoryBarrier) {
        readFence(instruction[0], instruction[1]);
        probeBarrier(false);
        return true;
    }

    if (instruction.op == spv::Op::OpControlBarrier) {
        readFence(instruction[1], instruction[2]);
        const auto scope = static_cast<spv::Scope>(constantOf(instruction[0]));
        if (scope == spv::Scope::Workgroup && signature_.subgroupCount() > 1) {
            builder_.append(ir::Op::Barrier, ir::Type::Void, {});
        }
        probeBarrier(scope == spv::Scope::Workgroup);
        return true;
    }

    if (instruction.op == spv::Op::OpReadClockKHR) {
        const Expr ticks(builder_, builder_.append(ir::Op::ReadClock, ir::Type::I64, {}));
        define(instruction, maths::reinterpret({ticks}, types_[instruction.type].scalar));
        return true;
    }

    const std::optional<ir::AtomicOp> op = atomicOpOf(instruction.op);
    if (op) {
        readAtomic(instruction, *op);
    }
    return op.has_value();
}

void Reader::readFence(Id scope, Id semantics) {
    constexpr uint32_t kSharedByThreads =
        static_cast<uint32_t>(spv::MemorySemanticsMask::UniformMemory) |
        static_cast<uint32_t>(spv::MemorySemanticsMask::ImageMemory);

    const auto reach = static_cast<spv::Scope>(constantOf(scope));
    const bool isWide = reach < spv::Scope::Workgroup || reach == spv::Scope::QueueFamily;
    const bool ordersThreads = isWide && (constantOf(semantics) & kSharedByThreads) != 0;
    builder_.append(ordersThreads ? ir::Op::Fence : ir::Op::LaneFence, ir::Type::Void, {});
}

void Reader::readAtomic(const Instruction& instruction, ir::AtomicOp op) {
    const Pointer pointer = pointerOf(instruction[0]);
    const ir::Type type = pointer.placement.type->scalar;
    if (ir::bitCount(type) < 32 || pointer.kind != Pointer::Kind::Memory) {
        failUnsupported("an atomic on this type or storage class");
    }

    Expr value(builder_, builder_.constant(type, 0));
    Expr comparator = value;
    switch (instruction.op) {
        case spv::Op::OpAtomicLoad:
            break;
        case spv::Op::OpAtomicIIncrement:
            value = value.like(1);
            break;
        case spv::Op::OpAtomicIDecrement:
            value = value.like(-1);
            break;
        case spv::Op::OpAtomicISub:
            value = -scalarOf(instruction[3]);
            break;
        case spv::Op::OpAtomicCompareExchange:
            value = scalarOf(instruction[4]);
            comparator = scalarOf(instruction[5]);
            break;
        default:
            value = scalarOf(instruction[3]);
    }

    // A helper's result is zero.
    ir::Value old = nullptr;
    const auto access = [&] {
        const uint16_t flags =
            shader::kProbeIsAtomic | probes::DataFlow::flagsOfAtomic(instruction.op);
        probeIndex(pointer, flags);
        old = builder_.atomic(op, probeAccess(pointer, 0, ir::byteCount(type), flags, {}), value,
                              comparator);
    };
    if (op == ir::AtomicOp::Load) {
        access();
    } else {
        unlessHelper(access);
    }
    if (instruction.result != 0) {
        define(instruction, ir::Values{old});
    }
}

}  // namespace baton::compiler::reader
