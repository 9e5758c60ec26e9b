// Where the scalars of a graphics stage's inputs and outputs lie in its records.
#pragma once

#include <optional>
#include <vector>

#include "compiler/spirv/types.hpp"
#include "shader/graphics_stage.hpp"

namespace baton::compiler::spirv {

// What the decorations around a scalar say of transform feedback.
struct Feedback {
    std::optional<uint32_t> buffer;
    std::optional<uint32_t> strideBytes;
    std::optional<uint64_t> offsetBytes;
    uint32_t stream = 0;
};

// One scalar of an Input or Output variable.
struct Field {
    uint32_t slotCount() const { return ir::bitCount(type) == 64 ? 2 : 1; }

    uint32_t offset = 0;  // In the variable's packed layout.
    ir::Type type = ir::Type::Void;
    bool isSigned = false;
    uint8_t interpolation = 0;  // Of shader::InterpolationFlag.

    // Absent for a built-in that no record holds. A 64-bit scalar also takes the next slot.
    std::optional<uint32_t> slot;

    std::optional<spv::BuiltIn> builtin;
    uint32_t builtinComponent = 0;
    Feedback feedback;
};

// Whether a variable is an array with an element for each vertex. Its fields are then those of one
// element.
bool isPerVertex(const Module& module, const Types& types, const Instruction& variable,
                 shader::Stage stage);

// In the order of their offsets. A field's slots are all in range.
std::vector<Field> fieldsOf(const Module& module, const Types& types, const Instruction& variable,
                            shader::Stage stage);

}  // namespace baton::compiler::spirv
