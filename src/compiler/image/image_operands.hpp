#pragma once

#include "compiler/image/image_instructions.hpp"

namespace baton::compiler::image {

// The optional operands at the end of an image instruction. Those that it lacks are empty.
struct ImageOperands {
    ir::Values bias;
    ir::Values lod;
    ir::Values minLod;
    ir::Values gradientX;
    ir::Values gradientY;
    ir::Values offset;
    ir::Values gatherOffsets;  // Four pairs.
    ir::Values sample;
};

// `maskIndex` is where the instruction has their mask, if it has one.
ImageOperands readImageOperands(const spirv::Instruction& instruction, size_t maskIndex,
                                Operands& operands);

}  // namespace baton::compiler::image
