#include "compiler/spirv/types.hpp"

#include <algorithm>

#include "compiler/size_limits.hpp"

namespace baton::compiler::spirv {
namespace {

// Past every limit, yet small enough that a struct's sum cannot overflow.
constexpr uint64_t kSaturated = uint64_t{1} << 44;

uint64_t saturatingProduct(uint64_t a, uint64_t b) {
    uint64_t product = 0;
    return __builtin_mul_overflow(a, b, &product) ? kSaturated : std::min(product, kSaturated);
}

uint64_t roundUpTo(uint64_t value, uint64_t alignment) {
    return (value + alignment - 1) / alignment * alignment;
}

void declareScalar(TypeInfo& type, ir::Type scalar) {
    type.scalar = scalar;
    type.scalarCount = 1;
    type.packedBytes = ir::byteCount(scalar);
    type.packedAlignment = ir::byteCount(scalar);
}

void declareHandle(TypeInfo& type, uint32_t scalarCount) {
    type.scalarCount = scalarCount;
    type.packedBytes = shader::kDescriptorBytes;
    type.packedAlignment = 8;
}

void declarePointer(TypeInfo& type, uint32_t storage) {
    type.op = spv::Op::OpTypePointer;
    type.storage = static_cast<spv::StorageClass>(storage);
    if (type.storage == spv::StorageClass::PhysicalStorageBuffer) {
        declareScalar(type, ir::Type::I64);
    } else {
        declareHandle(type, 3);
    }
}

ir::Type floatType(uint32_t bits) {
    if (bits == 16) {
        return ir::Type::F16;
    }
    return bits == 32 ? ir::Type::F32 : ir::Type::F64;
}

}  // namespace

const TypeInfo& TypeInfo::child(uint64_t index) const {
    if (element != nullptr) {
        return *element;
    }
    if (index >= members.size()) {
        failInvalid("an index does not name a member of %" + std::to_string(id));
    }
    return *members[index];
}

uint64_t TypeInfo::scalarsBefore(uint32_t index) const {
    if (index >= childCount) {
        failInvalid("an index is past the end of %" + std::to_string(id));
    }
    return element != nullptr ? index * element->scalarCount : memberScalars[index];
}

void Types::declare(const Instruction& instruction, uint64_t length) {
    const bool isForward = instruction.op == spv::Op::OpTypeForwardPointer;
    const Id id = isForward ? instruction[0] : instruction.result;
    TypeInfo& type = types_[id];
    type.id = id;
    type.op = instruction.op;

    switch (instruction.op) {
        case spv::Op::OpTypeBool:
            return declareScalar(type, ir::Type::Bool);
        case spv::Op::OpTypeInt:
            type.isSigned = instruction[1] != 0;
            return declareScalar(type, ir::integerType(instruction[0]));
        case spv::Op::OpTypeFloat:
            return declareScalar(type, floatType(instruction[0]));
        case spv::Op::OpTypeVector:
        case spv::Op::OpTypeMatrix:
            return declareArray(type, instruction[0], instruction[1]);
        case spv::Op::OpTypeArray:
        case spv::Op::OpTypeRuntimeArray:
            return declareArray(type, instruction[0], length);
        case spv::Op::OpTypeStruct:
            return declareStruct(type, instruction);
        case spv::Op::OpTypeForwardPointer:
            return declarePointer(type, instruction[1]);
        case spv::Op::OpTypePointer:
            type.pointee = instruction[1];
            return declarePointer(type, instruction[0]);
        case spv::Op::OpTypeImage:
            type.image = {static_cast<spv::Dim>(instruction[1]),
                          instruction[3] != 0,
                          instruction[4] != 0,
                          static_cast<spv::ImageFormat>(instruction[6]),
                          (*this)[instruction[0]].scalar,
                          (*this)[instruction[0]].isSigned};
            return declareHandle(type, 1);
        case spv::Op::OpTypeSampledImage:
            type.image = (*this)[instruction[0]].image;
            return declareHandle(type, 2);
        case spv::Op::OpTypeSampler:
            return declareHandle(type, 1);
        default:
            return;
    }
}

void Types::declareMatrix(const Instruction& instruction, uint32_t length, uint32_t columns) {
    const spv::Op component = (*this)[instruction[0]].op;
    if (component != spv::Op::OpTypeInt && component != spv::Op::OpTypeFloat) {
        failInvalid("the components are not numbers");
    }

    TypeInfo& type = types_[instruction.result];
    type = {.id = instruction.result, .op = instruction.op, .matrixColumns = columns};
    declareArray(type, instruction[0], length);
}

void Types::declareArray(TypeInfo& type, Id element, uint64_t length) const {
    type.element = &(*this)[element];
    type.childCount = static_cast<uint32_t>(std::min<uint64_t>(length, UINT32_MAX));
    type.scalar = type.element->scalar;
    type.isSigned = type.element->isSigned;
    type.scalarCount = saturatingProduct(type.element->scalarCount, length);
    type.packedBytes = saturatingProduct(type.element->packedBytes, length);
    type.packedAlignment = type.element->packedAlignment;
    type.depth = type.element->depth + 1;
    if (type.depth > kMaxNesting) {
        failTooLarge("the nesting of types", kMaxNesting);
    }
}

void Types::declareStruct(TypeInfo& type, const Instruction& instruction) const {
    type.childCount = static_cast<uint32_t>(instruction.size());
    for (const Id id : instruction.operands) {
        const TypeInfo& member = (*this)[id];
        const uint64_t offset = roundUpTo(type.packedBytes, member.packedAlignment);
        type.members.push_back(&member);
        type.memberScalars.push_back(type.scalarCount);
        type.packedOffsets.push_back(offset);

        type.scalarCount = std::min(type.scalarCount + member.scalarCount, kSaturated);
        type.packedBytes = std::min(offset + member.packedBytes, kSaturated);
        type.packedAlignment = std::max(type.packedAlignment, member.packedAlignment);
        type.depth = std::max(type.depth, member.depth + 1);
    }
    type.packedBytes = roundUpTo(type.packedBytes, type.packedAlignment);
}

const TypeInfo& Types::operator[](Id id) const {
    const auto found = types_.find(id);
    if (found == types_.end()) {
        failUnsupported("the type %" + std::to_string(id));
    }
    return found->second;
}

uint64_t Types::strideOf(const Placement& placement) const {
    const TypeInfo& type = *placement.type;
    if (!placement.isExplicit) {
        return type.child(0).packedBytes;
    }

    const bool hasMatrixStride = placement.matrixStride != 0;
    switch (type.op) {
        case spv::Op::OpTypeVector:
            return placement.isRowMajor && hasMatrixStride ? placement.matrixStride
                                                           : ir::byteCount(type.scalar);
        case spv::Op::OpTypeMatrix:
            if (!hasMatrixStride) {
                return type.element->packedBytes;
            }
            return placement.isRowMajor ? ir::byteCount(type.scalar) : placement.matrixStride;
        default:
            return module_.requiredDecoration(type.id, spv::Decoration::ArrayStride, "ArrayStride");
    }
}

uint64_t Types::offsetOf(const Placement& placement, uint32_t index) const {
    const TypeInfo& type = *placement.type;
    if (type.op != spv::Op::OpTypeStruct) {
        return index * strideOf(placement);
    }
    if (placement.isExplicit) {
        return module_.requiredDecoration(type.id, spv::Decoration::Offset, "Offset", index);
    }
    return type.packedOffsets.at(index);
}

Placement Types::childOf(const Placement& placement, uint32_t index) const {
    const TypeInfo& type = *placement.type;
    Placement child = placement;
    child.type = &type.child(index);

    if (type.op == spv::Op::OpTypeStruct && placement.isExplicit) {
        child.isRowMajor =
            module_.decoration(type.id, spv::Decoration::RowMajor, index).has_value();
        child.matrixStride =
            module_.decoration(type.id, spv::Decoration::MatrixStride, index).value_or(0);
    }
    return child;
}

void Types::addLeaves(const Placement& placement, uint64_t offset,
                      std::vector<Leaf>& leaves) const {
    const TypeInfo& type = *placement.type;
    if (type.scalarCount == 0) {
        return;
    }

    if (type.isComposite()) {
        for (uint32_t i = 0; i < type.childCount; ++i) {
            addLeaves(childOf(placement, i), offset + offsetOf(placement, i), leaves);
        }
    } else if (type.scalar != ir::Type::Void) {
        leaves.push_back({offset, type.scalar});
    } else if (type.op == spv::Op::OpTypePointer) {
        leaves.push_back({offset, ir::Type::I64});
        leaves.push_back({offset + 8, ir::Type::I32});
        leaves.push_back({offset + 12, ir::Type::I32});
    } else {
        for (uint64_t i = 0; i < type.scalarCount; ++i) {
            leaves.push_back({offset + 8 * i, ir::Type::I64});
        }
    }
}

std::vector<Leaf> Types::leavesOf(const Placement& placement) const {
    if (placement.type->scalarCount > kMaxValueScalars) {
        failTooLarge("the number of scalars in one value", kMaxValueScalars);
    }
    std::vector<Leaf> leaves;
    addLeaves(placement, 0, leaves);
    return leaves;
}

std::vector<ir::Type> Types::scalarTypesOf(const TypeInfo& type) const {
    std::vector<ir::Type> scalars;
    for (const Leaf& leaf : leavesOf({&type})) {
        scalars.push_back(leaf.type);
    }
    return scalars;
}

uint64_t Types::extentOf(const Placement& placement) const {
    const TypeInfo& type = *placement.type;
    if (!placement.isExplicit || !type.isComposite() || type.scalarCount == 0) {
        return type.packedBytes;
    }

    uint64_t extent = 0;
    const uint32_t first = type.element != nullptr ? type.childCount - 1 : 0;
    for (uint32_t i = first; i < type.childCount; ++i) {
        const uint64_t offset = std::min(offsetOf(placement, i), kSaturated);
        extent = std::max(extent, offset + extentOf(childOf(placement, i)));
    }
    return extent;
}

}  // namespace baton::compiler::spirv
