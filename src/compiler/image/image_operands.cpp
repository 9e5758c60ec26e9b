#include "compiler/image/image_operands.hpp"

#include <bit>

namespace baton::compiler::image {

ImageOperands readImageOperands(const spirv::Instruction& instruction, size_t maskIndex,
                                Operands& operands) {
    using Shift = spv::ImageOperandsShift;

    ImageOperands result;
    size_t next = maskIndex + 1;
    const auto take = [&] { return operands.scalarsOf(instruction[next++]); };

    uint32_t mask = maskIndex < instruction.size() ? instruction[maskIndex] : 0;
    for (; mask != 0; mask &= mask - 1) {
        switch (static_cast<Shift>(std::countr_zero(mask))) {
            case Shift::Bias:
                result.bias = take();
                break;
            case Shift::MinLod:
                result.minLod = take();
                break;
            case Shift::Lod:
                result.lod = take();
                break;
            case Shift::Grad:
                result.gradientX = take();
                result.gradientY = take();
                break;
            case Shift::ConstOffset:
            case Shift::Offset:
                result.offset = take();
                break;
            case Shift::ConstOffsets:
            case Shift::Offsets:
                result.gatherOffsets = take();
                break;
            case Shift::Sample:
                result.sample = take();
                break;

            // Every access goes to coherent memory, and the view's format settles the sign.
            case Shift::MakeTexelAvailable:
            case Shift::MakeTexelVisible:
                ++next;
                break;
            case Shift::NonPrivateTexel:
            case Shift::VolatileTexel:
            case Shift::SignExtend:
            case Shift::ZeroExtend:
            case Shift::Nontemporal:
                break;

            default:
                failUnsupported("an unknown image operand");
        }
    }
    return result;
}

}  // namespace baton::compiler::image
