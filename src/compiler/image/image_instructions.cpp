#include "compiler/image/image_instructions.hpp"

#include "compiler/image/families.hpp"

namespace baton::compiler::image {
namespace {

// A null descriptor has no size at any level.
ir::Values lowerSizeQuery(const ViewAccess& view, ir::Value level) {
    constexpr std::array kExtentOffsets{offsetof(format::LevelDescriptor, width),
                                        offsetof(format::LevelDescriptor, height),
                                        offsetof(format::LevelDescriptor, slices)};
    ir::Values sizes;
    for (uint32_t axis = 0; axis < view.axisCount(); ++axis) {
        const ir::Expr size = view.firstLevelField(kExtentOffsets[axis]);
        sizes.push_back(level->isConstant(0) ? size : (size >> level).max(size.min(1)));
    }

    if (view.type().isArrayed) {
        const ir::Expr slices = view.firstLevelField(offsetof(format::LevelDescriptor, slices));
        sizes.push_back(view.isCube() ? slices / 6 : slices);
    }
    return sizes;
}

ir::Values lowerToWords(const ViewAccess& view, const spirv::Instruction& instruction,
                        Operands& operands) {
    switch (instruction.op) {
        case spv::Op::OpImageSampleImplicitLod:
        case spv::Op::OpImageSampleDrefImplicitLod:
        case spv::Op::OpImageSampleProjImplicitLod:
        case spv::Op::OpImageSampleProjDrefImplicitLod:
        case spv::Op::OpImageSampleExplicitLod:
        case spv::Op::OpImageSampleDrefExplicitLod:
        case spv::Op::OpImageSampleProjExplicitLod:
        case spv::Op::OpImageSampleProjDrefExplicitLod:
            return lowerSample(view, instruction, operands);
        case spv::Op::OpImageGather:
        case spv::Op::OpImageDrefGather:
            return lowerGather(view, instruction, operands);
        case spv::Op::OpImageFetch:
        case spv::Op::OpImageRead:
            return lowerRead(view, instruction, operands);
        case spv::Op::OpImageQuerySize:
            return lowerSizeQuery(view, view.builder().u32(0));
        case spv::Op::OpImageQuerySizeLod:
            return lowerSizeQuery(view,
                                  wordAt(view.builder(), operands.scalarsOf(instruction[1]), 0));
        case spv::Op::OpImageQueryLod:
            return lowerLodQuery(view, instruction, operands);
        case spv::Op::OpImageQueryLevels:
            return {view.field(offsetof(format::ImageDescriptor, levelCount))};
        case spv::Op::OpImageQuerySamples:
            return {view.field(offsetof(format::ImageDescriptor, samples))};
        default:
            failUnsupported("an image instruction that is not Vulkan's");
    }
}

}  // namespace

ir::Values lowerImageInstruction(ir::Builder& builder, const spirv::Instruction& instruction,
                                 Operands& operands) {
    const ViewAccess view(builder, operands, instruction[0]);

    if (instruction.op == spv::Op::OpImageTexelPointer) {
        return lowerTexelPointer(view, instruction, operands);
    }
    if (instruction.op == spv::Op::OpImageWrite) {
        lowerWrite(view, instruction, operands);
        return {};
    }
    return toResult(builder, lowerToWords(view, instruction, operands),
                    operands.scalarTypesOf(instruction.type));
}

}  // namespace baton::compiler::image
