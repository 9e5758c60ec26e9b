// Where the scalars of a graphics stage's inputs and outputs lie in its records.
#pragma once

#include <optional>
#include <vector>

#include "compiler/spirv/types.hpp"
#include "shader/graphics_stage.hpp"

namespace baton::compiler::spirv {

// One scalar of an Input or Output variable.
struct Field {
    uint32_t offset = 0;  // In the variable's packed layout.
    ir::Type type = ir::Type::Void;
    bool isSigned = false;
    uint8_t interpolation = 0;  // Of shader::InterpolationFlag.

    // Absent for a built-in that no record holds. A 64-bit scalar also takes the next slot.
    std::optional<uint32_t> slot;

    std::optional<spv::BuiltIn> builtin;
    uint32_t builtinComponent = 0;
};

// In the order of their offsets. A field's slots are all in range.
std::vector<Field> fieldsOf(const Module& module, const Types& types, const Instruction& variable,
                            shader::Stage stage);

}  // namespace baton::compiler::spirv
