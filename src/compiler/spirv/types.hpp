// A module's types: the scalars that each flattens to, and where those lie in memory.
#pragma once

#include "compiler/image/image_instructions.hpp"
#include "compiler/spirv/module.hpp"

namespace baton::compiler::spirv {

// A physical pointer is one I64. Any other is three scalars: see ir::Address.
struct TypeInfo {
    bool isComposite() const { return element != nullptr || op == spv::Op::OpTypeStruct; }
    const TypeInfo& child(uint64_t index) const;

    // How many scalars come before a child.
    uint64_t scalarsBefore(uint32_t index) const;

    Id id = 0;
    spv::Op op = spv::Op::OpTypeVoid;
    ir::Type scalar = ir::Type::Void;  // Also of a vector, matrix or array of scalars.
    bool isSigned = false;
    uint32_t depth = 0;
    uint64_t scalarCount = 0;  // This and the sizes saturate.

    const TypeInfo* element = nullptr;
    uint32_t childCount = 0;
    uint32_t matrixColumns = 0;  // Of a cooperative matrix, whose children are one lane's part.
    std::vector<const TypeInfo*> members;
    std::vector<uint64_t> memberScalars;

    // The layout in memory that has no explicit one.
    uint64_t packedBytes = 0;
    uint32_t packedAlignment = 1;
    std::vector<uint64_t> packedOffsets;

    spv::StorageClass storage = spv::StorageClass::Function;
    Id pointee = 0;
    image::ImageType image;
};

// A type as it lies in some memory. A struct member's decorations say how its matrices do.
struct Placement {
    const TypeInfo* type = nullptr;
    bool isExplicit = false;
    bool isRowMajor = false;
    uint32_t matrixStride = 0;
};

struct Leaf {
    uint64_t offset;
    ir::Type type;
};

class Types {
public:
    explicit Types(const Module& module) : module_(module) {}

    // Takes any OpType instruction. `length` is that of an array.
    void declare(const Instruction& instruction, uint64_t length);

    void declareMatrix(const Instruction& instruction, uint32_t length, uint32_t columns);

    const TypeInfo& operator[](Id id) const;

    // The distance between the elements of an array, matrix or vector.
    uint64_t strideOf(const Placement& placement) const;
    uint64_t offsetOf(const Placement& placement, uint32_t index) const;
    Placement childOf(const Placement& placement, uint32_t index) const;

    std::vector<Leaf> leavesOf(const Placement& placement) const;
    std::vector<ir::Type> scalarTypesOf(const TypeInfo& type) const;
    uint64_t extentOf(const Placement& placement) const;

private:
    void declareArray(TypeInfo& type, Id element, uint64_t length) const;
    void declareStruct(TypeInfo& type, const Instruction& instruction) const;
    void addLeaves(const Placement& placement, uint64_t offset, std::vector<Leaf>& leaves) const;

    const Module& module_;
    std::unordered_map<Id, TypeInfo> types_;
};

}  // namespace baton::compiler::spirv
