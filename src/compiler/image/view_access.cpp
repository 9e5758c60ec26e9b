#include "compiler/image/view_access.hpp"

#include "shader/kernel.hpp"
#include "shader/probe.hpp"

namespace baton::compiler::image {

// A format::ImageRoutine is called as a shader::HelperFunction.
static_assert(format::kSampleOperandCount <= ir::kMaxHelperWords);

ViewAccess::ViewAccess(ir::Builder& builder, Operands& operands, spirv::Id image)
    : builder_(builder), operands_(operands), type_(operands.imageTypeOf(image)) {
    if (ir::bitCount(type_.sampledType) > 32) {
        failUnsupported("an image of 64-bit texels");
    }

    const ir::Values descriptors = operands.scalarsOf(image);
    hoistsFields_ = operands.areImagesAlwaysBound();

    const auto loadPointer = [&](ir::Value descriptor, size_t offsetBytes) {
        return builder.loadField(descriptor, offsetBytes, ir::Type::I64,
                                 hoistsFields_ ? ir::kSpeculatable : 0);
    };
    descriptor_ = descriptors.at(0);
    view_ = loadPointer(descriptor_, offsetof(shader::ImageDescriptor, view));
    if (descriptors.size() == 2) {
        sampler_ = loadPointer(descriptors[1], offsetof(shader::ImageDescriptor, sampler));
    }
}

uint32_t ViewAccess::axisCount() const {
    switch (type_.dim) {
        case spv::Dim::Dim1D:
        case spv::Dim::Buffer:
            return 1;
        case spv::Dim::Dim2D:
        case spv::Dim::Cube:
        case spv::Dim::SubpassData:
            return 2;
        case spv::Dim::Dim3D:
            return 3;
        default:
            failUnsupported("an image that is not 1D, 2D, 3D, a cube or a buffer");
    }
}

ir::Expr ViewAccess::field(size_t offsetBytes, ir::Type type) const {
    if (!hoistsFields_) {
        return {builder_, builder_.loadField(view_, offsetBytes, type)};
    }

    // Programs do leave descriptors unwritten when a branch skips them. Those are null.
    const ir::Value size = builder_.select(ir::Expr(builder_, view_).equals(0), builder_.u32(0),
                                           builder_.u32(sizeof(format::ImageDescriptor)));
    const ir::Address address{ir::Space::Buffer, ir::kChecked | ir::kInvariant | ir::kSpeculatable,
                              view_, size, builder_.u32(offsetBytes)};
    return {builder_, builder_.load(address, type)[0]};
}

ir::Expr ViewAccess::firstLevelField(size_t offsetBytes) const {
    return field(offsetof(format::ImageDescriptor, levels) + offsetBytes);
}

ir::Values ViewAccess::call(size_t routineOffsetBytes, ir::Values words, uint32_t resultCount,
                            bool readsQuads) const {
    return builder_.callHelper({
        .function =
            field(offsetof(format::ImageDescriptor, routines) + routineOffsetBytes, ir::Type::I64),
        .first = view_,
        .second = sampler_,
        .words = std::move(words),
        .resultCount = resultCount,
        .readsQuads = readsQuads,
    });
}

void ViewAccess::probeTexel(const ir::Values& words, bool hasLevel) const {
    const uint16_t flags = (words[format::kTexelY] != nullptr ? shader::kProbeHasY : 0) |
                           (words[format::kTexelZ] != nullptr ? shader::kProbeHasZ : 0) |
                           (type_.isMultisampled ? shader::kProbeHasSample : 0) |
                           (hasLevel ? shader::kProbeHasLevel : 0);
    operands_.probeImage(
        {descriptor_, nullptr, {words.begin(), words.begin() + format::kTexelValue}, flags, false});
}

void ViewAccess::probeSample(const ir::Values& words, bool readsQuads) const {
    static_assert(uint32_t{format::kSampleOperandCount} <= shader::kProbeSampler);
    operands_.probeImage({descriptor_, sampler_, words, 0, readsQuads});
}

ir::Expr wordAt(ir::Builder& builder, const ir::Values& scalars, size_t index) {
    if (index >= scalars.size()) {
        failInvalid("an image operand has too few components");
    }

    const ir::Expr scalar(builder, scalars[index]);
    if (ir::bitCount(scalar.type()) == 32) {
        return scalar;
    }
    return ir::isFloat(scalar.type()) ? scalar.convert(ir::Op::FloatConvert, ir::Type::F32)
                                      : scalar.resize(ir::Type::I32, true);
}

ir::Values toResult(ir::Builder& builder, const ir::Values& words,
                    const std::vector<ir::Type>& types) {
    if (types.size() > words.size()) {
        failInvalid("the result has too many components");
    }

    ir::Values results;
    for (const ir::Type type : types) {
        const ir::Expr word(builder, words[results.size()]);
        if (ir::bitCount(type) == 32) {
            results.push_back(word.as(type));
        } else if (ir::isFloat(type)) {
            results.push_back(word.as(ir::Type::F32).convert(ir::Op::FloatConvert, type));
        } else {
            results.push_back(word.resize(type));
        }
    }
    return results;
}

}  // namespace baton::compiler::image
