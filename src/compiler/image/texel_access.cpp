#include "compiler/image/families.hpp"
#include "compiler/image/image_operands.hpp"
#include "compiler/image/texel_conversion.hpp"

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

ir::Address addressIn(const ViewAccess& view, ir::Value offsetBytes) {
    return {ir::Space::Buffer, 0,
            view.field(offsetof(format::ImageDescriptor, memory), ir::Type::I64),
            view.field(offsetof(format::ImageDescriptor, readableBytes)), offsetBytes};
}

// Offsets are signed, and a vector may start a little past its last active lane. The largest view
// ends at 2^31, so these count from its middle.
ir::Address uncheckedAddressOf(const ViewAccess& view, const TexelLocation& location) {
    constexpr uint32_t kMiddleBytes = 1U << 30;

    ir::Address address = addressIn(view, location.offsetBytes - kMiddleBytes);
    address.base = ir::Expr(view.builder(), address.base) + kMiddleBytes;
    return address;
}

ir::Address checkedAddressOf(const ViewAccess& view, const TexelLocation& location) {
    // No view is as large as this, and the end of an access there does not wrap.
    constexpr uint32_t kOutsideBytes = 1U << 31;

    ir::Address address =
        addressIn(view, location.offsetBytes.unless(~location.isInside, kOutsideBytes));
    address.flags = ir::kChecked;
    return address;
}

// Vulkan leaves the result undefined if the view's format is not the declared one. Real programs
// do that and work on GPUs, so such a view goes to its routine.
template <typename Inline, typename Call>
void branchOnFormat(const ViewAccess& view, const format::FormatInfo& declared,
                    const Inline& ifDeclared, const Call& otherwise) {
    ir::Builder& builder = view.builder();
    const ir::Value isDeclared = view.field(offsetof(format::ImageDescriptor, format))
                                     .equals(static_cast<uint32_t>(declared.format));

    ir::Node* block = builder.beginBlock();
    builder.beginIf(isDeclared)->flags = ir::kLikely;
    ifDeclared();
    builder.jump(block);
    builder.end();
    otherwise();
    builder.jump(block);
    builder.end();
}

ir::Values readDeclared(const ViewAccess& view, const format::FormatInfo& declared,
                        const ir::Values& position) {
    ir::Builder& builder = view.builder();
    const ir::Type type = view.type().sampledType == ir::Type::F32 ? ir::Type::F32 : ir::Type::I32;
    const uint32_t result = builder.addVariable(4 * sizeof(uint32_t));
    const auto keep = [&](const ir::Values& components) {
        for (uint32_t index = 0; index < 4; ++index) {
            builder.storeVariable(result, builder.u32(4 * index),
                                  builder.bitcast(components[index], type));
        }
    };

    branchOnFormat(
        view, declared,
        [&] {
            const ir::Address address =
                checkedAddressOf(view, locateTexel(view, position, declared.blockBytes));
            keep(decodeTexel(
                builder, declared,
                builder.load(address, storedTypeOf(declared), storedCountOf(declared))));
        },
        [&] { keep(view.call(offsetof(format::ImageRoutines, read), position, 4)); });

    ir::Values components;
    for (uint32_t index = 0; index < 4; ++index) {
        components.push_back(builder.loadVariable(result, builder.u32(4 * index), type));
    }
    return components;
}

void writeDeclared(const ViewAccess& view, const format::FormatInfo& declared,
                   const ir::Values& words) {
    ir::Builder& builder = view.builder();
    const TexelLocation location = locateTexel(view, words, declared.blockBytes);
    const ir::Values stored =
        encodeTexel(builder, declared, std::span(words).subspan(format::kTexelValue));

    builder.ifThen(location.isInside,
                   [&] { builder.store(uncheckedAddressOf(view, location), stored); });
}

}  // namespace

ir::Values lowerRead(const ViewAccess& view, const spirv::Instruction& instruction,
                     Operands& operands) {
    const ImageOperands extra = readImageOperands(instruction, 2, operands);
    ir::Values words = texelPosition(view, operands.scalarsOf(instruction[1]), extra);

    if (view.type().dim == spv::Dim::SubpassData) {
        const ir::Values fragment = operands.fragmentPosition();
        for (const uint32_t axis : {format::kTexelX, format::kTexelY}) {
            words[axis] = ir::Expr(view.builder(), fragment[axis]) + words[axis];
        }
        words[format::kTexelZ] = fragment[format::kTexelZ];
        view.probeTexel(words);
        return view.call(offsetof(format::ImageRoutines, read), std::move(words), 4);
    }

    const format::FormatInfo* declared = inlineFormatOf(view.type().format);
    if (declared != nullptr && instruction.op == spv::Op::OpImageRead) {
        view.probeTexel(words);
        return readDeclared(view, *declared, words);
    }
    if (extra.lod.empty() || extra.lod[0]->isConstant(0) || view.type().isMultisampled) {
        view.probeTexel(words);
        return view.call(offsetof(format::ImageRoutines, read), std::move(words), 4);
    }
    words[format::kTexelLevel] = wordAt(view.builder(), extra.lod, 0);
    view.probeTexel(words, true);
    return view.call(offsetof(format::ImageRoutines, fetch), std::move(words), 4);
}

void lowerWrite(const ViewAccess& view, const spirv::Instruction& instruction, Operands& operands) {
    const ImageOperands extra = readImageOperands(instruction, 3, operands);
    ir::Values words = texelPosition(view, operands.scalarsOf(instruction[1]), extra);

    view.probeTexel(words);

    const ir::Values texel = operands.scalarsOf(instruction[2]);
    for (size_t index = 0; index < 4; ++index) {
        words.push_back(index < texel.size() ? ir::Value{wordAt(view.builder(), texel, index)}
                                             : view.builder().u32(0));
    }

    const auto callRoutine = [&] { view.call(offsetof(format::ImageRoutines, write), words, 0); };
    if (const format::FormatInfo* declared = inlineFormatOf(view.type().format)) {
        branchOnFormat(
            view, *declared, [&] { writeDeclared(view, *declared, words); }, callRoutine);
    } else {
        callRoutine();
    }
}

ir::Values lowerTexelPointer(const ViewAccess& view, const spirv::Instruction& instruction,
                             Operands& operands) {
    const ir::Values position = texelPosition(view, operands.scalarsOf(instruction[1]),
                                              {.sample = operands.scalarsOf(instruction[2])});
    view.probeTexel(position);
    const ir::Address address =
        checkedAddressOf(view, locateTexel(view, position, sizeof(uint32_t)));
    return {address.base, address.size, address.offset};
}

}  // namespace baton::compiler::image
