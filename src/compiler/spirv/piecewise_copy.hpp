#pragma once

#include "compiler/spirv/types.hpp"

namespace baton::compiler::spirv {

// Before SPIR-V 1.4, glslang stores a value into a type of another layout one element at a time.
struct PiecewiseCopy {
    Id value;
    Id pointer;
    const Instruction* last;
};

// The copy that starts at an instruction of a function, if one does. It stores the whole value,
// and nothing else uses its results.
std::optional<PiecewiseCopy> findPiecewiseCopy(const Module& module, const Types& types,
                                               const Instruction& first);

}  // namespace baton::compiler::spirv
