#include "compiler/spirv/interface.hpp"

#include <algorithm>
#include <utility>

namespace baton::compiler::spirv {
namespace {

using spv::BuiltIn;
using spv::Decoration;

struct BuiltinSlots {
    BuiltIn builtin;
    uint32_t first;
    uint32_t count = 1;
};

constexpr BuiltinSlots kVertexInputs[] = {
    {BuiltIn::VertexIndex, shader::kSlotVertexIndex},
    {BuiltIn::InstanceIndex, shader::kSlotInstanceIndex},
};

constexpr BuiltinSlots kVertexOutputs[] = {
    {BuiltIn::Position, shader::kSlotPosition, 4},
    {BuiltIn::ClipDistance, shader::kSlotClipDistance, shader::kMaxClipAndCullDistances},
    {BuiltIn::CullDistance, shader::kSlotCullDistance, shader::kMaxClipAndCullDistances},
    {BuiltIn::PointSize, shader::kSlotPointSize},
    {BuiltIn::Layer, shader::kSlotLayer},
    {BuiltIn::ViewportIndex, shader::kSlotViewportIndex},
};

constexpr BuiltinSlots kFragmentInputs[] = {
    {BuiltIn::FragCoord, shader::kSlotPosition, 4},
    {BuiltIn::ClipDistance, shader::kSlotClipDistance, shader::kMaxClipAndCullDistances},
    {BuiltIn::CullDistance, shader::kSlotCullDistance, shader::kMaxClipAndCullDistances},
    {BuiltIn::Layer, shader::kSlotLayer},
    {BuiltIn::ViewportIndex, shader::kSlotViewportIndex},
    {BuiltIn::PrimitiveId, shader::kSlotPrimitiveId},
    {BuiltIn::FrontFacing, shader::kSlotFrontFacing},
    {BuiltIn::PointCoord, shader::kSlotPointCoord, 2},
    {BuiltIn::SampleId, shader::kSlotSampleId},
    {BuiltIn::SamplePosition, shader::kSlotSamplePosition, 2},
    {BuiltIn::SampleMask, shader::kSlotSampleMask},
};

constexpr BuiltinSlots kFragmentOutputs[] = {
    {BuiltIn::SampleMask, shader::kSlotSampleMask},
    {BuiltIn::FragDepth, shader::kSlotFragDepth},
    {BuiltIn::FragStencilRefEXT, shader::kSlotStencilReference},
};

std::span<const BuiltinSlots> builtinsOf(shader::Stage stage, bool isOutput) {
    using Table = std::span<const BuiltinSlots>;
    if (stage == shader::Stage::Vertex) {
        return isOutput ? Table(kVertexOutputs) : Table(kVertexInputs);
    }
    return isOutput ? Table(kFragmentOutputs) : Table(kFragmentInputs);
}

class FieldLayout {
public:
    FieldLayout(const Module& module, const Types& types, const Instruction& variable,
                shader::Stage stage)
        : module_(module), types_(types) {
        const bool isOutput = types[variable.type].storage == spv::StorageClass::Output;
        builtins_ = builtinsOf(stage, isOutput);
        if (isOutput && stage == shader::Stage::Fragment) {
            const bool isSecond = module.decoration(variable.result, Decoration::Index) > 0U;
            locationCount_ = shader::kMaxColorAttachments;
            firstSlot_ = isSecond ? 4 * shader::kMaxColorAttachments : 0;
        }

        const TypeInfo& type = types[types[variable.type].pointee];
        if (type.scalarCount > shader::kSlotCount) {
            failTooLarge("the number of scalars in an input or output", shader::kSlotCount);
        }
        addDecorated(type, {}, variable.result, kWholeObject);
    }

    std::vector<Field> take() { return std::move(fields_); }

private:
    // What a part of the variable inherits from those around it.
    struct Place {
        uint64_t offset = 0;
        uint64_t component = 0;
        uint8_t interpolation = 0;
    };

    void addDecorated(const TypeInfo& type, Place place, Id id, uint32_t member) {
        constexpr std::pair<Decoration, uint8_t> kQualifiers[] = {
            {Decoration::Flat, shader::kInterpolateFlat},
            {Decoration::NoPerspective, shader::kInterpolateLinearly},
            {Decoration::Centroid, shader::kInterpolateAtCentroid},
            {Decoration::Sample, shader::kInterpolateAtSample},
        };
        for (const auto& [decoration, flag] : kQualifiers) {
            place.interpolation |= module_.decoration(id, decoration, member) ? flag : 0;
        }

        if (const auto builtin = module_.decoration(id, Decoration::BuiltIn, member)) {
            return addBuiltin(type, place, static_cast<BuiltIn>(*builtin));
        }
        if (const auto location = module_.decoration(id, Decoration::Location, member)) {
            location_ = *location;
        }
        place.component = module_.decoration(id, Decoration::Component, member).value_or(0);
        add(type, place);
    }

    void add(const TypeInfo& type, Place place) {
        if (type.scalarCount == 0) {
            return;
        }
        if (!type.isComposite() || type.op == spv::Op::OpTypeVector) {
            return addVector(type, place);
        }

        for (uint32_t index = 0; index < type.childCount; ++index) {
            Place part = place;
            part.offset += types_.offsetOf({&type}, index);
            if (type.op == spv::Op::OpTypeStruct) {
                addDecorated(type.child(index), part, type.id, index);
            } else {
                add(type.child(index), part);
            }
        }
    }

    // A vector of three or four 64-bit scalars runs on into a second location.
    void addVector(const TypeInfo& type, Place place) {
        if (!location_) {
            failInvalid("an input or output lacks the decoration Location");
        }
        if (type.scalar == ir::Type::Void) {
            failUnsupported("an input or output that is not made of numbers");
        }

        const uint64_t width = ir::bitCount(type.scalar) == 64 ? 2 : 1;
        const uint64_t first = 4 * *location_ + place.component;
        location_ = (first + width * type.scalarCount + 3) / 4;
        if (*location_ > locationCount_) {
            failTooLarge("the number of locations", locationCount_);
        }

        const bool canVary = type.scalar == ir::Type::F32 || type.scalar == ir::Type::F16;
        place.interpolation |= canVary ? 0 : shader::kInterpolateFlat;
        for (uint64_t i = 0; i < type.scalarCount; ++i) {
            addField(type, place, i).slot = static_cast<uint32_t>(firstSlot_ + first + i * width);
        }
    }

    void addBuiltin(const TypeInfo& type, Place place, BuiltIn builtin) {
        if (type.scalar == ir::Type::Void || ir::bitCount(type.scalar) == 64) {
            failInvalid("a built-in has the wrong type");
        }

        const auto slots = std::ranges::find(builtins_, builtin, &BuiltinSlots::builtin);
        for (uint32_t i = 0; i < type.scalarCount; ++i) {
            Field& field = addField(type, place, i);
            field.builtin = builtin;
            field.builtinComponent = i;
            if (slots != builtins_.end() && i < slots->count) {
                field.slot = slots->first + i;
            }
        }
    }

    Field& addField(const TypeInfo& type, Place place, uint64_t index) {
        return fields_.emplace_back(Field{
            .offset = static_cast<uint32_t>(place.offset + index * ir::byteCount(type.scalar)),
            .type = type.scalar,
            .isSigned = type.isSigned,
            .interpolation = place.interpolation});
    }

    const Module& module_;
    const Types& types_;
    std::span<const BuiltinSlots> builtins_;
    uint32_t locationCount_ = shader::kMaxLocations;
    uint32_t firstSlot_ = 0;
    std::optional<uint64_t> location_;  // The next one.
    std::vector<Field> fields_;
};

}  // namespace

std::vector<Field> fieldsOf(const Module& module, const Types& types, const Instruction& variable,
                            shader::Stage stage) {
    return FieldLayout(module, types, variable, stage).take();
}

}  // namespace baton::compiler::spirv
