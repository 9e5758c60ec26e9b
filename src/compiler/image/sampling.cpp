#include "compiler/image/families.hpp"
#include "compiler/image/image_operands.hpp"

namespace baton::compiler::image {
namespace {

// The operands of one call of a view's sample routine.
class SampleCall {
public:
    SampleCall(const ViewAccess& view, const ir::Values& coordinate)
        : view_(view), coordinateCount_(view.isCube() ? 3 : view.axisCount()) {
        pass(format::kSampleCoordinate, coordinate, 0, coordinateCount_);
        if (view.type().isArrayed) {
            pass(format::kSampleLayer, coordinate, coordinateCount_, 1);
        }
    }

    void setLevel(const ImageOperands& extra, Operands& operands) {
        if (!extra.gradientX.empty()) {
            flags_ |= format::kSampleHasGradients;
            pass(format::kSampleGradientX, extra.gradientX, 0, coordinateCount_);
            pass(format::kSampleGradientY, extra.gradientY, 0, coordinateCount_);
        } else if (!extra.lod.empty()) {
            pass(format::kSampleLod, extra.lod, 0, 1);
        } else {
            operands.requireQuads();
            flags_ |= format::kSampleHasQuadGradients;
            pass(format::kSampleLod,
                 extra.bias.empty() ? ir::Values{view_.builder().u32(0)} : extra.bias, 0, 1);
        }

        if (!extra.minLod.empty()) {
            flags_ |= format::kSampleHasMinLod;
            pass(format::kSampleMinLod, extra.minLod, 0, 1);
        }
    }

    void askForLevel() { flags_ |= format::kSampleQueriesLod; }

    void setOffset(const ir::Values& offsets, size_t first = 0) {
        if (offsets.empty()) {
            return;
        }
        if (view_.isCube()) {
            failInvalid("a cube image takes no offset");
        }
        flags_ |= format::kSampleHasOffset;
        pass(format::kSampleOffset, offsets, first, coordinateCount_);
    }

    void setReference(const ir::Values& reference) {
        flags_ |= format::kSampleHasReference;
        pass(format::kSampleReference, reference, 0, 1);
    }

    void setGatheredComponent(uint32_t component) {
        flags_ |= format::kSampleGathers | (component & 3) << format::kSampleGatherComponentShift;
    }

    // Divides the coordinates, and the reference if there is one, by the component after them.
    void project(const ir::Values& coordinate) {
        const ir::Expr divisor = wordAt(view_.builder(), coordinate, coordinateCount_);
        const auto divide = [&](uint32_t operand) {
            if (words_[operand] != nullptr) {
                words_[operand] = divisor.like(words_[operand]) / divisor;
            }
        };

        divide(format::kSampleReference);
        for (uint32_t axis = 0; axis < coordinateCount_; ++axis) {
            divide(format::kSampleCoordinate + axis);
        }
    }

    ir::Values emit() {
        words_[format::kSampleFlags] = view_.builder().u32(flags_);
        if ((flags_ & format::kSampleQueriesLod) == 0) {
            view_.probeSample(words_, (flags_ & format::kSampleHasQuadGradients) != 0);
        }
        return view_.call(offsetof(format::ImageRoutines, sample), words_, 4,
                          (flags_ & format::kSampleHasQuadGradients) != 0);
    }

private:
    void pass(uint32_t operand, const ir::Values& scalars, size_t first, uint32_t count) {
        for (uint32_t index = 0; index < count; ++index) {
            words_[operand + index] = wordAt(view_.builder(), scalars, first + index);
        }
    }

    const ViewAccess& view_;
    uint32_t coordinateCount_;
    uint32_t flags_ = 0;
    ir::Values words_ = ir::Values(format::kSampleOperandCount);
};

}  // namespace

ir::Values lowerSample(const ViewAccess& view, const spirv::Instruction& instruction,
                       Operands& operands) {
    const bool compares = instruction.op == spv::Op::OpImageSampleDrefImplicitLod ||
                          instruction.op == spv::Op::OpImageSampleDrefExplicitLod ||
                          instruction.op >= spv::Op::OpImageSampleProjDrefImplicitLod;
    const bool projects = instruction.op >= spv::Op::OpImageSampleProjImplicitLod;
    const ir::Values coordinate = operands.scalarsOf(instruction[1]);
    const ImageOperands extra = readImageOperands(instruction, compares ? 3 : 2, operands);

    SampleCall call(view, coordinate);
    call.setLevel(extra, operands);
    call.setOffset(extra.offset);
    if (compares) {
        call.setReference(operands.scalarsOf(instruction[2]));
    }
    if (projects) {
        call.project(coordinate);
    }
    return call.emit();
}

// The coordinate need not have a layer.
ir::Values lowerLodQuery(const ViewAccess& view, const spirv::Instruction& instruction,
                         Operands& operands) {
    ir::Values coordinate = operands.scalarsOf(instruction[1]);
    coordinate.push_back(view.builder().u32(0));

    SampleCall call(view, coordinate);
    call.setLevel({}, operands);
    call.askForLevel();
    return call.emit();
}

ir::Values lowerGather(const ViewAccess& view, const spirv::Instruction& instruction,
                       Operands& operands) {
    if (view.axisCount() != 2) {
        failInvalid("a gather needs a 2D or cube image");
    }
    const ImageOperands extra = readImageOperands(instruction, 3, operands);
    if (!extra.bias.empty() || !extra.lod.empty()) {
        failUnsupported("a gather with a level of detail");
    }

    SampleCall call(view, operands.scalarsOf(instruction[1]));
    if (instruction.op == spv::Op::OpImageDrefGather) {
        call.setReference(operands.scalarsOf(instruction[2]));
        call.setGatheredComponent(0);
    } else {
        const ir::Value component = wordAt(view.builder(), operands.scalarsOf(instruction[2]), 0);
        if (!component->isConstant()) {
            failInvalid("the component to gather is not a constant");
        }
        call.setGatheredComponent(static_cast<uint32_t>(component->immediate));
    }

    if (extra.gatherOffsets.empty()) {
        call.setOffset(extra.offset);
        return call.emit();
    }

    // Each offset selects the first texel of its own footprint, which a gather returns last.
    ir::Values texels;
    for (size_t index = 0; index < 4; ++index) {
        call.setOffset(extra.gatherOffsets, 2 * index);
        texels.push_back(call.emit()[3]);
    }
    return texels;
}

}  // namespace baton::compiler::image
