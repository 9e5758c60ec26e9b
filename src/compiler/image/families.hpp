// The families of image instructions. Each returns 32-bit words, of which the instruction's result
// takes as many as it has components.
#pragma once

#include "compiler/image/view_access.hpp"

namespace baton::compiler::image {

ir::Values lowerSample(const ViewAccess& view, const spirv::Instruction& instruction,
                       Operands& operands);
ir::Values lowerGather(const ViewAccess& view, const spirv::Instruction& instruction,
                       Operands& operands);
ir::Values lowerLodQuery(const ViewAccess& view, const spirv::Instruction& instruction,
                         Operands& operands);

// OpImageRead and OpImageFetch.
ir::Values lowerRead(const ViewAccess& view, const spirv::Instruction& instruction,
                     Operands& operands);
void lowerWrite(const ViewAccess& view, const spirv::Instruction& instruction, Operands& operands);

// Returns the parts of an address.
ir::Values lowerTexelPointer(const ViewAccess& view, const spirv::Instruction& instruction,
                             Operands& operands);

}  // namespace baton::compiler::image
