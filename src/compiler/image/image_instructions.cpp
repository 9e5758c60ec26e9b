#include "compiler/image/image_instructions.hpp"

namespace baton::compiler::image {

ir::Values lowerImageInstruction(ir::Builder& /*builder*/,
                                 const spirv::Instruction& /*instruction*/,
                                 Operands& /*operands*/) {
    failUnsupported("access to images");
}

}  // namespace baton::compiler::image
