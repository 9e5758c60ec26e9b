#include "compiler/spirv/interface.hpp"

#include <algorithm>
#include <utility>

namespace baton::compiler::spirv {
namespace {

using spv::BuiltIn;
using spv::Decoration;

constexpr uint32_t bitOf(shader::Stage stage) {
    return 1U << static_cast<uint32_t>(stage);
}

constexpr uint32_t kVertex = bitOf(shader::Stage::Vertex);
constexpr uint32_t kControl = bitOf(shader::Stage::Control);
constexpr uint32_t kEvaluation = bitOf(shader::Stage::Evaluation);
constexpr uint32_t kGeometry = bitOf(shader::Stage::Geometry);
constexpr uint32_t kFragment = bitOf(shader::Stage::Fragment);
constexpr uint32_t kAfterVertex = kControl | kEvaluation | kGeometry;
constexpr uint32_t kBeforeFragment = kVertex | kAfterVertex;

struct BuiltinSlots {
    BuiltIn builtin;
    uint32_t inputOf;  // Sets of stages.
    uint32_t outputOf;
    uint32_t first;
    uint32_t count = 1;
};

constexpr BuiltinSlots kBuiltins[] = {
    {BuiltIn::Position, kAfterVertex, kBeforeFragment, shader::kSlotPosition, 4},
    {BuiltIn::PointSize, kAfterVertex, kBeforeFragment, shader::kSlotPointSize},
    {BuiltIn::ClipDistance, kAfterVertex | kFragment, kBeforeFragment, shader::kSlotClipDistance,
     shader::kMaxClipAndCullDistances},
    {BuiltIn::CullDistance, kAfterVertex | kFragment, kBeforeFragment, shader::kSlotCullDistance,
     shader::kMaxClipAndCullDistances},
    {BuiltIn::Layer, kFragment, kBeforeFragment & ~kControl, shader::kSlotLayer},
    {BuiltIn::ViewportIndex, kFragment, kBeforeFragment & ~kControl, shader::kSlotViewportIndex},
    {BuiltIn::PrimitiveId, kAfterVertex | kFragment, kGeometry, shader::kSlotPrimitiveId},
    {BuiltIn::VertexIndex, kVertex, 0, shader::kSlotVertexIndex},
    {BuiltIn::InstanceIndex, kVertex, 0, shader::kSlotInstanceIndex},
    {BuiltIn::TessLevelOuter, kEvaluation, kControl, shader::kSlotOuterLevel, 4},
    {BuiltIn::TessLevelInner, kEvaluation, kControl, shader::kSlotInnerLevel, 2},
    {BuiltIn::TessCoord, kEvaluation, 0, shader::kSlotTessCoord, 3},
    {BuiltIn::InvocationId, kGeometry, 0, shader::kSlotInvocationId},
    {BuiltIn::FragCoord, kFragment, 0, shader::kSlotPosition, 4},
    {BuiltIn::FrontFacing, kFragment, 0, shader::kSlotFrontFacing},
    {BuiltIn::PointCoord, kFragment, 0, shader::kSlotPointCoord, 2},
    {BuiltIn::SampleId, kFragment, 0, shader::kSlotSampleId},
    {BuiltIn::SamplePosition, kFragment, 0, shader::kSlotSamplePosition, 2},
    {BuiltIn::SampleMask, kFragment, kFragment, shader::kSlotSampleMask},
    {BuiltIn::FragDepth, 0, kFragment, shader::kSlotFragDepth},
    {BuiltIn::FragStencilRefEXT, 0, kFragment, shader::kSlotStencilReference},
};

bool isOutput(const Types& types, const Instruction& variable) {
    return types[variable.type].storage == spv::StorageClass::Output;
}

// A block has the decoration on its members.
bool isPerPatch(const Module& module, const Types& types, const Instruction& variable) {
    const TypeInfo* type = &types[types[variable.type].pointee];
    while (type->element != nullptr) {
        type = type->element;
    }
    return module.decoration(variable.result, Decoration::Patch) ||
           module.decoration(type->id, Decoration::Patch, 0);
}

class FieldLayout {
public:
    FieldLayout(const Module& module, const Types& types, const Instruction& variable,
                shader::Stage stage)
        : module_(module), types_(types), stage_(stage), isOutput_(isOutput(types, variable)) {
        if (isPerPatch(module, types, variable)) {
            firstSlot_ = shader::kSlotPatchLocation;
        } else if (isOutput_ && stage == shader::Stage::Fragment) {
            const bool isSecond = module.decoration(variable.result, Decoration::Index) > 0U;
            locationCount_ = shader::kMaxColorAttachments;
            firstSlot_ = isSecond ? 4 * shader::kMaxColorAttachments : 0;
        }

        const TypeInfo& whole = types[types[variable.type].pointee];
        const TypeInfo& type = isPerVertex(module, types, variable, stage) ? *whole.element : whole;
        if (type.scalarCount > shader::kLocationSlots) {
            failTooLarge("the number of scalars in an input or output", shader::kLocationSlots);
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
        Feedback feedback;
    };

    // Within a part that has an offset, the scalars are captured as they are packed.
    void readFeedback(Feedback& feedback, Id id, uint32_t member) const {
        const auto literal = [&](Decoration kind) { return module_.decoration(id, kind, member); };
        feedback.stream = literal(Decoration::Stream).value_or(feedback.stream);
        if (literal(Decoration::XfbStride)) {
            feedback.strideBytes = literal(Decoration::XfbStride);
        }
        if (!feedback.buffer) {
            feedback.buffer = literal(Decoration::XfbBuffer);
        }
        if (!feedback.offsetBytes) {
            feedback.offsetBytes = literal(Decoration::Offset);
        }
    }

    static Place movedOn(Place place, uint64_t bytes) {
        place.offset += bytes;
        if (place.feedback.offsetBytes) {
            *place.feedback.offsetBytes += bytes;
        }
        return place;
    }

    // Each block of an array of them is captured in the next buffer.
    Place placeOfChild(const TypeInfo& type, const Place& place, uint32_t index) const {
        Place part = movedOn(place, types_.offsetOf({&type}, index));
        if (type.element != nullptr && module_.decoration(type.element->id, Decoration::Block)) {
            part.feedback = place.feedback;
            if (part.feedback.buffer) {
                *part.feedback.buffer += index;
            }
        }
        return part;
    }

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
        readFeedback(place.feedback, id, member);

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
            const Place part = placeOfChild(type, place, index);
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

        const auto* slots = std::ranges::find_if(kBuiltins, [&](const BuiltinSlots& each) {
            const uint32_t stages = isOutput_ ? each.outputOf : each.inputOf;
            return each.builtin == builtin && (stages & bitOf(stage_)) != 0;
        });
        for (uint32_t i = 0; i < type.scalarCount; ++i) {
            Field& field = addField(type, place, i);
            field.builtin = builtin;
            field.builtinComponent = i;
            if (slots != std::end(kBuiltins) && i < slots->count) {
                field.slot = slots->first + i;
            }
        }
    }

    Field& addField(const TypeInfo& type, Place place, uint64_t index) {
        place = movedOn(place, index * ir::byteCount(type.scalar));
        return fields_.emplace_back(Field{.offset = static_cast<uint32_t>(place.offset),
                                          .type = type.scalar,
                                          .isSigned = type.isSigned,
                                          .interpolation = place.interpolation,
                                          .feedback = place.feedback});
    }

    const Module& module_;
    const Types& types_;
    shader::Stage stage_;
    bool isOutput_;
    uint32_t locationCount_ = shader::kMaxLocations;
    uint32_t firstSlot_ = 0;
    std::optional<uint64_t> location_;  // The next one.
    std::vector<Field> fields_;
};

}  // namespace

bool isPerVertex(const Module& module, const Types& types, const Instruction& variable,
                 shader::Stage stage) {
    const uint32_t stages = isOutput(types, variable) ? kControl : kAfterVertex;
    if ((stages & bitOf(stage)) == 0 || isPerPatch(module, types, variable)) {
        return false;
    }

    // Position, PointSize and the distances come first.
    if (module.decoration(variable.result, Decoration::BuiltIn) >
        static_cast<uint32_t>(BuiltIn::CullDistance)) {
        return false;
    }
    if (types[types[variable.type].pointee].op != spv::Op::OpTypeArray) {
        failInvalid("an input or output is not an array with an element for each vertex");
    }
    return true;
}

std::vector<Field> fieldsOf(const Module& module, const Types& types, const Instruction& variable,
                            shader::Stage stage) {
    return FieldLayout(module, types, variable, stage).take();
}

}  // namespace baton::compiler::spirv
