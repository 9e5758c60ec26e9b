// A value of many scalars stays in memory, and a loop copies it. So the code for one does not grow
// with the length of its arrays.
#include <algorithm>
#include <unordered_set>

#include "compiler/reader/reader.hpp"
#include "compiler/spirv/piecewise_copy.hpp"

namespace baton::compiler::reader {
namespace {

// Up to this size, a value's parts can stay in registers, and the unused ones cost nothing.
constexpr uint64_t kMaxSplitScalars = 128;

// Within a large value, a larger array than this gets a loop.
constexpr uint64_t kMaxCopiedInline = 16;

constexpr size_t kMaxLookAhead = 64;

bool passesPartOn(spv::Op op) {
    return op == spv::Op::OpCompositeExtract || op == spv::Op::OpCopyLogical ||
           op == spv::Op::OpCopyObject;
}

// Parts of one variable that have the same shape are either the same part or apart.
bool mayPartlyOverlap(const Pointer& a, const Pointer& b) {
    const auto isInBuffer = [](const Pointer& pointer) {
        return pointer.kind == Pointer::Kind::Memory &&
               pointer.address.space != ir::Space::Workgroup &&
               (pointer.address.flags & ir::kInvariant) == 0;
    };
    return isInBuffer(a) && isInBuffer(b) && a.address.base != b.address.base;
}

}  // namespace

bool isLarge(const TypeInfo& type) {
    return type.scalarCount > kMaxSplitScalars;
}

Pointer Reader::pointerToVariable(uint32_t variable, const TypeInfo& type) {
    Pointer pointer{.kind = Pointer::Kind::Variable, .placement = {&type}};
    pointer.address = {
        .base = builder_.constant(ir::Type::I64, 0), .size = u32(variable), .offset = u32(0)};
    return pointer;
}

// No function calls itself, so all its inlined copies can share.
Pointer Reader::sharedVariable(Id owner, const TypeInfo& type) {
    const auto [entry, isNew] = largeVariables_.emplace(owner, 0);
    if (isNew) {
        entry->second = builder_.addVariable(type.packedBytes);
    }
    return pointerToVariable(entry->second, type);
}

void Reader::defineAt(const Instruction& instruction, const Pointer& pointer) {
    const TypeInfo& type = types_[instruction.type];
    const bool isData =
        pointer.kind == Pointer::Kind::Memory || pointer.kind == Pointer::Kind::Variable;
    if (!isLarge(type) || !isData || pointer.stageVariable != nullptr) {
        return define(instruction, load(pointer));
    }

    if (type.scalarCount != pointer.placement.type->scalarCount) {
        failInvalid("the result has the wrong type");
    }
    objects_[instruction.result] = {.type = &type, .location = pointer};
}

void Reader::defineAsCopy(const Instruction& instruction, const Pointer& source) {
    const Pointer copy = sharedVariable(instruction.result, types_[instruction.type]);
    copyMemory(copy, source);
    defineAt(instruction, copy);
}

void Reader::readLoad(const Instruction& instruction, const Pointer& source) {
    const bool mayChange = (source.address.flags & ir::kInvariant) == 0 &&
                           source.kind != Pointer::Kind::Descriptor &&
                           source.stageVariable == nullptr;
    if (isLarge(types_[instruction.type]) && mayChange && !isUsedAtOnce(instruction)) {
        defineAsCopy(instruction, source);
    } else {
        defineAt(instruction, source);
    }
}

// Whether all the uses of a loaded value, and of its large parts, come before memory can change.
// The last may be a store.
bool Reader::isUsedAtOnce(const Instruction& loading) const {
    std::unordered_set<Id> parts = {loading.result};
    uint64_t usesLeft = module_.useCount(loading.result);

    for (size_t distance = 1; distance <= kMaxLookAhead && usesLeft > 0; ++distance) {
        const Instruction& next = *(&loading + distance);
        if (next.op == spv::Op::OpStore) {
            return usesLeft == 1 && parts.contains(next[1]);
        }
        if (!passesPartOn(next.op) && next.op != spv::Op::OpLoad &&
            next.op != spv::Op::OpAccessChain) {
            return false;
        }
        if (!parts.contains(next[0])) {
            continue;
        }

        if (spirv::findPiecewiseCopy(module_, types_, next)) {
            return usesLeft == types_[module_.definition(next[0]).type].childCount;
        }
        --usesLeft;
        if (isLarge(types_[next.type])) {
            parts.insert(next.result);
            usesLeft += module_.useCount(next.result);
        }
    }
    return usesLeft == 0;
}

// Returns the last instruction that it has read, or null.
const Instruction* Reader::readPiecewiseCopy(const Instruction& first) {
    if (first.op != spv::Op::OpCompositeExtract || !objectOf(first[0]).location) {
        return nullptr;
    }
    const auto copy = spirv::findPiecewiseCopy(module_, types_, first);
    if (!copy) {
        return nullptr;
    }
    storeObject(pointerOf(copy->pointer), copy->value);
    return copy->last;
}

// Any other instruction gets the scalars.
bool Reader::readLargeComposite(const Instruction& instruction) {
    const bool takesPart =
        instruction.op == spv::Op::OpCompositeExtract || instruction.op == spv::Op::OpCopyLogical;
    if (std::optional<Pointer> part =
            takesPart ? objectOf(instruction[0]).location : std::nullopt) {
        for (const uint32_t index : instruction.operands.subspan(1)) {
            descend(*part, u32(index));
        }
        defineAt(instruction, *part);
        return true;
    }

    if (instruction.op != spv::Op::OpCompositeConstruct ||
        std::ranges::none_of(instruction.operands,
                             [&](Id part) { return isLarge(*objectOf(part).type); })) {
        return false;
    }
    const Pointer whole = sharedVariable(instruction.result, types_[instruction.type]);
    for (uint32_t index = 0; index < instruction.size(); ++index) {
        storeObject(childOf(whole, u32(index)), instruction[index]);
    }
    defineAt(instruction, whole);
    return true;
}

void Reader::storeObject(const Pointer& pointer, Id id) {
    const Object& object = objectOf(id);
    if (object.isZero) {
        storeZero(pointer);
    } else if (object.location) {
        copyAsWhole(pointer, *object.location);
    } else if (isLarge(*object.type) && module_.definition(id).op == spv::Op::OpConstantComposite) {
        copyMemory(pointer, pointerToTable(id, {.placement = {object.type}}));
    } else {
        store(pointer, scalarsOf(id));
    }
}

// As if it read everything before it wrote.
void Reader::copyAsWhole(const Pointer& to, const Pointer& from) {
    const TypeInfo& type = *from.placement.type;
    if (!isLarge(type)) {
        store(to, load(from));
    } else if (mayPartlyOverlap(to, from)) {
        const Pointer between = sharedVariable(type.id, type);
        copyMemory(between, from);
        copyMemory(to, between);
    } else {
        copyMemory(to, from);
    }
}

void Reader::copyMemory(const Pointer& to, const Pointer& from) {
    const TypeInfo& type = *from.placement.type;
    if (type.scalarCount <= kMaxCopiedInline) {
        return store(to, load(from));
    }
    if (type.op != to.placement.type->op || type.childCount != to.placement.type->childCount) {
        failInvalid("the value does not have the pointer's type");
    }
    forEachChild(type, [&](Expr index) { copyMemory(childOf(to, index), childOf(from, index)); });
}

}  // namespace baton::compiler::reader
