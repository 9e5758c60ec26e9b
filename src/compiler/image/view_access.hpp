#pragma once

#include "compiler/image/image_instructions.hpp"
#include "compiler/ir/expression.hpp"
#include "format/image_descriptor.hpp"

namespace baton::compiler::image {

// The description of the view that an instruction names, as the shader reads it.
class ViewAccess {
public:
    ViewAccess(ir::Builder& builder, Operands& operands, spirv::Id image);

    ir::Builder& builder() const { return builder_; }
    const ImageType& type() const { return type_; }
    bool isCube() const { return type_.dim == spv::Dim::Cube; }

    // Not counting layers or faces.
    uint32_t axisCount() const;

    ir::Expr field(size_t offsetBytes, ir::Type type = ir::Type::I32) const;
    ir::Expr firstLevelField(size_t offsetBytes) const;

    // Calls the member of format::ImageRoutines at `routineOffsetBytes`.
    ir::Values call(size_t routineOffsetBytes, ir::Values words, uint32_t resultCount,
                    bool readsQuads = false) const;

    // Before an access, with the words of its routine.
    void probeTexel(const ir::Values& words, bool hasLevel = false) const;
    void probeSample(const ir::Values& words, bool readsQuads) const;

private:
    ir::Builder& builder_;
    Operands& operands_;
    ImageType type_;
    ir::Value descriptor_ = nullptr;
    ir::Value view_ = nullptr;
    ir::Value sampler_ = nullptr;
    bool hoistsFields_ = false;
};

// Component `index` of an operand, as a 32-bit float or signed integer.
ir::Expr wordAt(ir::Builder& builder, const ir::Values& scalars, size_t index);

// Gives 32-bit results the types of an instruction's result, and drops those that it lacks.
ir::Values toResult(ir::Builder& builder, const ir::Values& words,
                    const std::vector<ir::Type>& types);

}  // namespace baton::compiler::image
