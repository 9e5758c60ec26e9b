#include "compiler/image/families.hpp"
#include "compiler/image/image_operands.hpp"

namespace baton::compiler::image {
namespace {

using format::LevelDescriptor;

// The words from kTexelX to kTexelSample. Those that the image lacks are null.
ir::Values texelPosition(const ViewAccess& view, const ir::Values& coordinate,
                         const ImageOperands& extra) {
    ir::Builder& builder = view.builder();
    ir::Values words(format::kTexelValue);

    for (uint32_t axis = 0; axis < view.axisCount(); ++axis) {
        const ir::Expr position = wordAt(builder, coordinate, axis);
        words[format::kTexelX + axis] =
            extra.offset.empty() ? position : position + wordAt(builder, extra.offset, axis);
    }
    if (view.type().isArrayed || view.isCube()) {
        words[format::kTexelZ] = wordAt(builder, coordinate, view.axisCount());
    }
    if (view.type().isMultisampled) {
        words[format::kTexelSample] = wordAt(builder, extra.sample, 0);
    }
    return words;
}

struct TexelLocation {
    ir::Expr offsetBytes;
    ir::Expr isInside;
};

TexelLocation locateTexel(const ViewAccess& view, const ir::Values& position, uint32_t texelBytes) {
    const ir::Expr x(view.builder(), position[format::kTexelX]);
    ir::Expr isInside = x < view.firstLevelField(offsetof(LevelDescriptor, width));
    ir::Expr start = view.firstLevelField(offsetof(LevelDescriptor, offsetBytes));

    const auto addAxis = [&](ir::Value index, ir::Expr size, ir::Expr pitchBytes) {
        isInside = isInside & (size > index);
        start = start + pitchBytes * index;
    };

    if (position[format::kTexelY] != nullptr) {
        addAxis(position[format::kTexelY], view.firstLevelField(offsetof(LevelDescriptor, height)),
                view.firstLevelField(offsetof(LevelDescriptor, rowPitchBytes)));
    }
    if (position[format::kTexelZ] != nullptr || position[format::kTexelSample] != nullptr) {
        ir::Expr pitchBytes = view.firstLevelField(offsetof(LevelDescriptor, slicePitchBytes));
        if (position[format::kTexelSample] != nullptr) {
            const ir::Expr samples = view.field(offsetof(format::ImageDescriptor, samples));
            addAxis(position[format::kTexelSample], samples, pitchBytes);
            pitchBytes = pitchBytes * samples;
        }
        if (position[format::kTexelZ] != nullptr) {
            addAxis(position[format::kTexelZ],
                    view.firstLevelField(offsetof(LevelDescriptor, slices)), pitchBytes);
        }
    }
    return {start + x * texelBytes, isInside};
}

}  // namespace

ir::Values lowerRead(const ViewAccess& view, const spirv::Instruction& instruction,
                     Operands& operands) {
    const ImageOperands extra = readImageOperands(instruction, 2, operands);
    ir::Values words = texelPosition(view, operands.scalarsOf(instruction[1]), extra);

    if (extra.lod.empty() || extra.lod[0]->isConstant(0) || view.type().isMultisampled) {
        return view.call(offsetof(format::ImageRoutines, read), std::move(words), 4);
    }
    words[format::kTexelLevel] = wordAt(view.builder(), extra.lod, 0);
    return view.call(offsetof(format::ImageRoutines, fetch), std::move(words), 4);
}

void lowerWrite(const ViewAccess& view, const spirv::Instruction& instruction, Operands& operands) {
    const ImageOperands extra = readImageOperands(instruction, 3, operands);
    ir::Values words = texelPosition(view, operands.scalarsOf(instruction[1]), extra);

    const ir::Values texel = operands.scalarsOf(instruction[2]);
    for (size_t index = 0; index < 4; ++index) {
        words.push_back(index < texel.size() ? ir::Value{wordAt(view.builder(), texel, index)}
                                             : view.builder().u32(0));
    }
    view.call(offsetof(format::ImageRoutines, write), std::move(words), 0);
}

ir::Values lowerTexelPointer(const ViewAccess& view, const spirv::Instruction& instruction,
                             Operands& operands) {
    // No view is as large as this, and the end of an access there does not wrap.
    constexpr uint32_t kOutsideBytes = 1U << 31;

    const ir::Values position = texelPosition(view, operands.scalarsOf(instruction[1]),
                                              {.sample = operands.scalarsOf(instruction[2])});
    const TexelLocation location = locateTexel(view, position, sizeof(uint32_t));
    return {
        view.field(offsetof(format::ImageDescriptor, memory), ir::Type::I64),
        view.field(offsetof(format::ImageDescriptor, readableBytes)),
        location.offsetBytes.unless(~location.isInside, kOutsideBytes),
    };
}

}  // namespace baton::compiler::image
