// SPV_KHR_cooperative_matrix, which the SPIR-V headers and the validator may be too old to know.
#pragma once

#include "compiler/spirv/instruction.hpp"

namespace baton::compiler::spirv {

// For the validator alone: each matrix type becomes an array, and what only a matrix can do gives
// an undefined value. The reader checks the operands of those instructions. Their lengths must have
// been checked.
std::vector<uint32_t> withMatricesAsArrays(std::span<const uint32_t> words);

}  // namespace baton::compiler::spirv
