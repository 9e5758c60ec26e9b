// Pointers, loads and stores.
#include <algorithm>
#include <utility>

#include "compiler/reader/reader.hpp"

namespace baton::compiler::reader {
namespace {

// A longer array is zeroed by a loop.
constexpr uint32_t kMaxZeroedInline = 64;

// How many leaves, from `first` on, lie side by side and can be one access.
size_t runLength(const std::vector<spirv::Leaf>& leaves, size_t first) {
    const spirv::Leaf& start = leaves[first];
    const size_t bytes = ir::byteCount(start.type);

    size_t count = 1;
    while (first + count < leaves.size() && count < ir::kMaxAccessComponents &&
           (count + 1) * bytes <= ir::kMaxAccessBytes && leaves[first + count].type == start.type &&
           leaves[first + count].offset == start.offset + count * bytes) {
        ++count;
    }
    return count;
}

// A Variable or Builtin pointer keeps its root in place of a size.
uint32_t rootOf(const Pointer& pointer) {
    return static_cast<uint32_t>(pointer.address.size->immediate);
}

}  // namespace

Pointer withMemoryOperands(Pointer pointer, const Instruction& instruction, size_t index) {
    constexpr auto kMask = static_cast<uint32_t>(spv::MemoryAccessMask::Volatile);
    if (index < instruction.size() && (instruction[index] & kMask) != 0) {
        pointer.address.flags |= ir::kVolatile;
    }
    return pointer;
}

bool Reader::readMemory(const Instruction& instruction) {
    switch (instruction.op) {
        case spv::Op::OpVariable:
            readVariable(instruction);
            return true;
        case spv::Op::OpLoad:
            readLoad(instruction, withMemoryOperands(pointerOf(instruction[0]), instruction, 1));
            return true;
        case spv::Op::OpStore:
            if (!tableOfVariable_.contains(instruction[0])) {
                storeObject(withMemoryOperands(pointerOf(instruction[0]), instruction, 2),
                            instruction[1]);
            }
            return true;
        case spv::Op::OpCopyMemory:
            copyAsWhole(pointerOf(instruction[0]), pointerOf(instruction[1]));
            return true;
        case spv::Op::OpAccessChain:
        case spv::Op::OpInBoundsAccessChain:
            readAccessChain(instruction, false);
            return true;
        case spv::Op::OpPtrAccessChain:
        case spv::Op::OpInBoundsPtrAccessChain:
            readAccessChain(instruction, true);
            return true;
        case spv::Op::OpArrayLength: {
            const Pointer block = pointerOf(instruction[0]);
            const Expr size(builder_, block.address.size);
            const uint64_t start = types_.offsetOf(block.placement, instruction[1]);
            const uint64_t stride =
                types_.strideOf(types_.childOf(block.placement, instruction[1]));
            define(instruction, (size.max(start) - start) / stride);
            return true;
        }
        case spv::Op::OpPtrEqual:
        case spv::Op::OpPtrNotEqual:
        case spv::Op::OpPtrDiff:
            readPointerComparison(instruction);
            return true;
        default:
            return false;
    }
}

Pointer Reader::defaultPointer(const TypeInfo& type) const {
    if (type.op != spv::Op::OpTypePointer) {
        failInvalid("%" + std::to_string(type.id) + " is not a pointer type");
    }

    Pointer pointer;
    pointer.placement = {&types_[type.pointee], true};
    pointer.address.space = ir::Space::Buffer;
    pointer.storage = type.storage;
    switch (type.storage) {
        case spv::StorageClass::Function:
        case spv::StorageClass::Private:
        case spv::StorageClass::Input:
        case spv::StorageClass::Output:
            pointer.kind = Pointer::Kind::Variable;
            pointer.placement.isExplicit = false;
            break;
        case spv::StorageClass::UniformConstant:
            pointer.kind = Pointer::Kind::Descriptor;
            pointer.placement.isExplicit = false;
            break;
        case spv::StorageClass::Workgroup:
            pointer.address.space = ir::Space::Workgroup;
            pointer.placement.isExplicit = workgroupBlockBytes_ != 0;
            break;
        case spv::StorageClass::PhysicalStorageBuffer:
            pointer.address.space = ir::Space::Physical;
            break;
        case spv::StorageClass::Image:
            pointer.address.flags = ir::kChecked;
            break;
        default:
            // A helper's inputs lie outside its primitive, so an index made of them may be wild.
            if (request_.options.robustBufferAccess != 0 || signature_.isFragment()) {
                pointer.address.flags = ir::kChecked;
            }
    }
    return pointer;
}

Pointer Reader::pointerOf(Id id) {
    const Object& object = objectOf(id);
    if (object.pointer) {
        return *object.pointer;
    }

    Pointer pointer = defaultPointer(*object.type);
    if (pointer.kind == Pointer::Kind::Variable) {
        failUnsupported("a variable pointer to private memory");
    }

    const ir::Values& scalars = scalarsOf(id);
    const bool isPhysical = pointer.address.space == ir::Space::Physical;
    pointer.address.base = scalars[0];
    pointer.address.size = isPhysical ? u32(0) : scalars[1];
    pointer.address.offset = isPhysical ? u32(0) : scalars[2];
    return pointer;
}

void Reader::definePointer(Id id, Id type, const Pointer& pointer) {
    const ir::Address& address = pointer.address;
    Object object{.type = &types_[type], .pointer = pointer};
    object.scalars = {address.base, address.size, address.offset};
    object.scalars.resize(object.type->scalarCount);
    objects_[id] = std::move(object);
}

// Indices are signed. A bound buffer is smaller than 2 GiB, so its offsets can wrap in 32 bits.
void Reader::advance(Pointer& pointer, Expr index, uint64_t strideBytes) {
    ir::Address& address = pointer.address;
    if (pointer.kind == Pointer::Kind::Descriptor) {
        const Expr element = index.resize(ir::Type::I32).min(Expr(builder_, address.size) - 1);
        address.base = element.resize(ir::Type::I64) * strideBytes + address.base;
        address.size = u32(1);
    } else if (address.space == ir::Space::Physical && pointer.kind == Pointer::Kind::Memory) {
        address.base = index.resize(ir::Type::I64, true) * strideBytes + address.base;
    } else {
        address.offset = index.resize(ir::Type::I32, true) * strideBytes + address.offset;
    }
}

void Reader::descend(Pointer& pointer, Expr index) {
    const TypeInfo& type = *pointer.placement.type;
    const bool isStruct = type.op == spv::Op::OpTypeStruct;
    const auto member = static_cast<uint32_t>(isStruct ? ir::Value { index } -> immediate : 0);
    const spirv::Placement child = types_.childOf(pointer.placement, member);

    if (pointer.stageVariable != nullptr && !pointer.isAboveVertices) {
        followIndex(pointer, index);
    }
    if (std::exchange(pointer.isAboveVertices, false)) {
        const uint32_t count = pointer.stageVariable->isOutput
                                   ? signature_.interface.outputVertexCount
                                   : signature_.inputVertexCount;
        pointer.vertex = index.resize(ir::Type::I32).min(count - 1);
    } else if (pointer.kind == Pointer::Kind::BufferArray) {
        chooseBuffer(pointer, index);
    } else if (isStruct) {
        advance(pointer, u32(1), types_.offsetOf(pointer.placement, member));
    } else {
        advance(pointer, index, types_.strideOf(pointer.placement));
    }
    if (isStruct && module_.decoration(type.id, spv::Decoration::Volatile, member)) {
        pointer.address.flags |= ir::kVolatile;
    }
    pointer.placement = child;
}

Pointer Reader::childOf(Pointer pointer, Expr index) {
    descend(pointer, index);
    return pointer;
}

uint64_t Reader::pointerStride(Id pointer) {
    const spirv::Placement placement = pointerOf(pointer).placement;
    if (!placement.isExplicit) {
        return placement.type->packedBytes;
    }
    return module_.decoration(objectOf(pointer).type->id, spv::Decoration::ArrayStride)
        .value_or(placement.type->packedBytes);
}

void Reader::readAccessChain(const Instruction& instruction, bool hasElement) {
    Pointer pointer = pointerOf(instruction[0]);
    if (hasElement && pointer.stageVariable != nullptr) {
        failUnsupported("a variable pointer to an input or output");
    }
    if (hasElement) {
        advance(pointer, scalarOf(instruction[1]), pointerStride(instruction[0]));
    }
    for (size_t i = hasElement ? 2 : 1; i < instruction.size(); ++i) {
        checkIndex(pointer, scalarOf(instruction[i]));
        descend(pointer, scalarOf(instruction[i]));
    }
    definePointer(instruction.result, instruction.type, pointer);
}

void Reader::readPointerComparison(const Instruction& instruction) {
    const auto flatten = [&](Id id) {
        const ir::Address address = pointerOf(id).address;
        return Expr(builder_, address.offset).resize(ir::Type::I64, true) + address.base;
    };
    const Expr first = flatten(instruction[0]);
    const Expr second = flatten(instruction[1]);

    if (instruction.op == spv::Op::OpPtrDiff) {
        const Expr elements = (first - second).apply(ir::Op::SDiv, pointerStride(instruction[0]));
        define(instruction, elements.resize(types_[instruction.type].scalar, true));
    } else {
        const Expr isEqual = first.equals(second);
        define(instruction, instruction.op == spv::Op::OpPtrEqual ? isEqual : ~isEqual);
    }
}

ir::Address Reader::addressOf(const Pointer& pointer, uint64_t offsetBytes) {
    if (pointer.kind != Pointer::Kind::Memory) {
        failInvalid("the pointer does not lead to memory that can be used in this way");
    }

    ir::Address address = pointer.address;
    address.offset = Expr(builder_, address.offset) + offsetBytes;

    // A load is moved out of loops only if it is cheap to make it safe.
    if ((address.flags & ir::kSpeculatable) != 0 && address.offset->isConstant()) {
        address.flags |= ir::kChecked;
    } else {
        address.flags &= ~ir::kSpeculatable;
    }
    return address;
}

ir::Values Reader::load(const Pointer& pointer) {
    if (pointer.kind == Pointer::Kind::Record) {
        return loadFromRecord(pointer);
    }

    const std::vector<spirv::Leaf> leaves = types_.leavesOf(pointer.placement);
    const Expr offset(builder_, pointer.address.offset);

    probeIndex(pointer, shader::kProbeReads);

    ir::Values scalars;
    uint64_t probedUntil = 0;
    while (scalars.size() < leaves.size()) {
        const spirv::Leaf& leaf = leaves[scalars.size()];
        if (pointer.kind == Pointer::Kind::Variable) {
            scalars.push_back(
                builder_.loadVariable(rootOf(pointer), offset + leaf.offset, leaf.type));
        } else if (pointer.kind == Pointer::Kind::Builtin) {
            const Exprs components = inputValue(rootOf(pointer));
            Expr chosen = components.at(0);
            for (size_t i = 1; i < components.size(); ++i) {
                chosen = chosen.unless((offset + leaf.offset).equals(4 * i), components[i]);
            }
            scalars.push_back(chosen);
        } else if (pointer.kind == Pointer::Kind::Descriptor) {
            const uint64_t start = leaf.offset - leaf.offset % shader::kDescriptorBytes;
            scalars.push_back(Expr(builder_, pointer.address.base) + start);
        } else {
            const bool isBool = leaf.type == ir::Type::Bool;
            const auto count = static_cast<uint32_t>(runLength(leaves, scalars.size()));
            const ir::Address address = probeLoad(pointer, leaves, scalars.size(),
                                                  count * ir::byteCount(leaf.type), probedUntil);
            for (ir::Value value :
                 builder_.load(address, isBool ? ir::Type::I32 : leaf.type, count)) {
                scalars.push_back(isBool ? ~Expr(builder_, value).equals(0) : value);
            }
        }
    }
    return scalars;
}

void Reader::store(const Pointer& pointer, const ir::Values& scalars) {
    const std::vector<spirv::Leaf> leaves = types_.leavesOf(pointer.placement);
    if (!std::ranges::equal(leaves, scalars, {}, &spirv::Leaf::type, &ir::Node::type)) {
        failInvalid("the value does not have the pointer's type");
    }
    if ((pointer.address.flags & ir::kInvariant) != 0) {
        failInvalid("the memory is read-only");
    }

    probeIndex(pointer, shader::kProbeWrites);
    if (pointer.kind == Pointer::Kind::Record) {
        return storeToRecord(pointer, scalars);
    }
    if (pointer.kind != Pointer::Kind::Variable) {
        return unlessHelper([&] { storeToMemory(pointer, leaves, scalars); });
    }

    if (pointer.stageVariable != nullptr) {
        noteOutputWrite(pointer);
    }
    const auto storeLeaves = [&] {
        for (size_t i = 0; i < leaves.size(); ++i) {
            const Expr offset = Expr(builder_, pointer.address.offset) + leaves[i].offset;
            builder_.storeVariable(rootOf(pointer), offset, scalars[i]);
        }
    };
    pointer.badIndex ? onlyIf(builder_.invert(pointer.badIndex->isBad), storeLeaves)
                     : storeLeaves();
}

void Reader::storeToMemory(const Pointer& pointer, const std::vector<spirv::Leaf>& leaves,
                           const ir::Values& scalars) {
    for (size_t i = 0; i < leaves.size();) {
        const spirv::Leaf& first = leaves[i];
        ir::Values components;
        for (const size_t end = i + runLength(leaves, i); i < end; ++i) {
            const bool isBool = leaves[i].type == ir::Type::Bool;
            components.push_back(isBool ? builder_.resize(scalars[i], ir::Type::I32, false)
                                        : scalars[i]);
        }
        const auto bytes = static_cast<uint32_t>(components.size() * ir::byteCount(first.type));
        builder_.store(probeAccess(pointer, first.offset, bytes, shader::kProbeWrites, components),
                       components);
    }
}

void Reader::storeZero(const Pointer& pointer) {
    const TypeInfo& type = *pointer.placement.type;
    if (type.scalarCount <= kMaxZeroedInline) {
        ir::Values zeros;
        for (const ir::Type scalar : types_.scalarTypesOf(type)) {
            zeros.push_back(builder_.constant(scalar, 0));
        }
        store(pointer, zeros);
    } else {
        forEachChild(type, [&](Expr index) { storeZero(childOf(pointer, index)); });
    }
}

// The elements of an array are visited by a loop in the shader.
void Reader::forEachChild(const TypeInfo& type, const std::function<void(Expr)>& visit) {
    if (type.element != nullptr) {
        countedLoop(u32(0), type.childCount, 1, visit);
        return;
    }
    for (uint32_t member = 0; member < type.childCount; ++member) {
        visit(u32(member));
    }
}

ir::Node* Reader::countedLoop(Expr first, uint32_t end, uint32_t step,
                              const std::function<void(Expr)>& body) {
    const uint32_t counter = builder_.addVariable(4);
    builder_.storeVariable(counter, u32(0), first);

    ir::Node* exit = builder_.beginBlock();
    ir::Node* loop = builder_.beginLoop();
    const Expr index(builder_, builder_.loadVariable(counter, u32(0), ir::Type::I32));
    builder_.beginIf(~(index < end));
    builder_.jump(exit);
    builder_.end();

    body(index);
    builder_.storeVariable(counter, u32(0), index + step);
    builder_.jump(loop);
    builder_.end();
    builder_.end();
    return loop;
}

}  // namespace baton::compiler::reader
