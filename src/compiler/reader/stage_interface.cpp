// The inputs and outputs of a graphics stage.
#include <algorithm>

#include "compiler/maths/packing.hpp"
#include "compiler/reader/reader.hpp"
#include "compiler/spirv/entry_point.hpp"

namespace baton::compiler::reader {
namespace {

using spirv::Field;

// The contents of a field's rows.
Exprs toRowWords(Expr value, const Field& field) {
    if (ir::bitCount(field.type) == 64) {
        return maths::reinterpret({value}, ir::Type::I32);
    }
    return {ir::isFloat(field.type) ? value.convert(ir::Op::FloatConvert, ir::Type::F32)
                                    : value.resize(ir::Type::I32, field.isSigned)};
}

// The sample mask may be a longer array than any sample count needs.
bool isSpare(const Field& field) {
    return field.builtin == spv::BuiltIn::SampleMask && field.builtinComponent > 0;
}

}  // namespace

size_t StageVariable::find(uint64_t offset, ir::Type type) const {
    const auto field = std::ranges::lower_bound(fields, offset, {}, &Field::offset);
    if (field == fields.end() || field->offset != offset || field->type != type) {
        failInvalid("the pointer leads to no part of its input or output");
    }
    return field - fields.begin();
}

void Reader::declareStageVariables(const Instruction& entryPoint) {
    bool hasInitializer = false;
    for (const Id id : spirv::interfaceOf(entryPoint)) {
        const Instruction& variable = module_.definition(id);
        const spv::StorageClass storage = types_[variable.type].storage;
        if ((storage == spv::StorageClass::Input || storage == spv::StorageClass::Output) &&
            !stageVariables_.contains(id)) {
            current_ = &variable;
            declareStageVariable(variable);
            hasInitializer = hasInitializer || variable.size() > 1;
        }
    }
    current_ = &entryPoint;

    // No invocation's initialiser may undo what an earlier one has written.
    if (hasInitializer && signature_.subgroupCount() > 1) {
        builder_.append(ir::Op::Barrier, ir::Type::Void, {});
    }
}

void Reader::declareStageVariable(const Instruction& variable) {
    StageVariable& declared = stageVariables_[variable.result];
    declared.fields = spirv::fieldsOf(module_, types_, variable, signature_.stage);
    declared.isOutput = types_[variable.type].storage == spv::StorageClass::Output;
    for (const Field& field : declared.fields) {
        declared.isOutput ? noteCapture(field) : noteInterpolation(field);
    }

    const TypeInfo& type = types_[types_[variable.type].pointee];
    Pointer pointer = pointerToVariable(0, type);
    if (declared.isOutput && signature_.stage != shader::Stage::Control) {
        declared.outputVariable = builder_.addVariable(type.packedBytes);
        pointer = pointerToVariable(*declared.outputVariable, type);
        storeZero(pointer);
    } else {
        pointer.kind = Pointer::Kind::Record;
        pointer.isAboveVertices = spirv::isPerVertex(module_, types_, variable, signature_.stage);
    }

    pointer.stageVariable = &declared;
    pointer.possibleOffsets = {0};
    definePointer(variable.result, variable.type, pointer);
    if (variable.size() > 1) {
        storeObject(pointer, variable[1]);
    }
}

// An input asks for sample shading even if nothing reads it.
void Reader::noteInterpolation(const Field& field) {
    if (!signature_.isFragment()) {
        return;
    }

    if ((field.interpolation & shader::kInterpolateAtSample) != 0 ||
        field.builtin == spv::BuiltIn::SampleId || field.builtin == spv::BuiltIn::SamplePosition) {
        signature_.interface.flags |= shader::kStageRunsPerSample;
    }
    if (field.slot && *field.slot < shader::kLocationSlots) {
        std::fill_n(&signature_.interface.interpolation[*field.slot], field.slotCount(),
                    field.interpolation);
    }
}

// Updates the possible offsets, before the pointer descends.
void Reader::followIndex(Pointer& pointer, ir::Value index) {
    const TypeInfo& type = *pointer.placement.type;
    uint32_t first = 0;
    uint32_t end = type.scalarCount != 0 ? type.childCount : 0;
    if (index->isConstant()) {
        first = static_cast<uint32_t>(std::min<uint64_t>(index->immediate, end));
        end = std::min(first + 1, end);
    }

    std::vector<uint64_t> offsets;
    for (const uint64_t start : pointer.possibleOffsets) {
        for (uint32_t child = first; child < end; ++child) {
            offsets.push_back(start + types_.offsetOf(pointer.placement, child));
        }
    }
    pointer.possibleOffsets = std::move(offsets);
}

// An index that is out of range gives zero. One that becomes constant later leaves a single row.
ir::Values Reader::loadInput(const Pointer& pointer,
                             const std::function<ir::Value(const Field&)>& valueOf) {
    const StageVariable& variable = *pointer.stageVariable;
    const Expr offset(builder_, pointer.address.offset);

    ir::Values scalars;
    for (const spirv::Leaf& leaf : types_.leavesOf(pointer.placement)) {
        Expr chosen(builder_, builder_.constant(leaf.type, 0));
        for (const uint64_t start : pointer.possibleOffsets) {
            const Field& field = variable.fields[variable.find(start + leaf.offset, leaf.type)];
            chosen = chosen.unless(offset.equals(start), valueOf(field));
        }
        scalars.push_back(chosen);
    }
    return scalars;
}

ir::Value Reader::loadField(const Field& field, const Pointer& pointer) {
    if (isSpare(field)) {
        return builder_.constant(field.type, 0);
    }
    if (!field.slot) {
        return builtinValue(field.builtin.value()).at(field.builtinComponent);
    }

    const auto row = [&](uint32_t index, ir::Type type) {
        const uint32_t slot = *field.slot + index;
        if (!pointer.stageVariable->isOutput) {
            return Expr(builder_, builder_.loadRow(slot, type, pointer.vertex));
        }
        const std::span vertex(&pointer.vertex, pointer.vertex != nullptr ? 1 : 0);
        return Expr(builder_, builder_.append(ir::Op::LoadOutputRow, type, vertex, slot));
    };
    if (ir::bitCount(field.type) == 64) {
        return maths::reinterpret({row(0, ir::Type::I32), row(1, ir::Type::I32)}, field.type)[0];
    }
    if (ir::isFloat(field.type)) {
        return row(0, ir::Type::F32).convert(ir::Op::FloatConvert, field.type);
    }
    const Expr word = row(0, ir::Type::I32);
    return field.type == ir::Type::Bool ? ~word.equals(0) : word.resize(field.type);
}

void Reader::noteOutputWrite(const Pointer& pointer) {
    const StageVariable& variable = *pointer.stageVariable;
    for (const spirv::Leaf& leaf : types_.leavesOf(pointer.placement)) {
        for (const uint64_t start : pointer.possibleOffsets) {
            const Field& field = variable.fields[variable.find(start + leaf.offset, leaf.type)];
            if (field.slot) {
                signature_.writtenSlots.set(*field.slot);
                signature_.writtenSlots.set(*field.slot + field.slotCount() - 1);
            } else if (!isSpare(field)) {
                failUnsupported("the built-in " +
                                std::to_string(static_cast<uint32_t>(field.builtin.value())) +
                                ", at this size, as an output of this stage");
            }
        }
    }
}

ir::Values Reader::loadFromRecord(const Pointer& pointer) {
    if (!pointer.isAboveVertices) {
        return loadInput(pointer, [&](const Field& field) { return loadField(field, pointer); });
    }

    if (pointer.placement.type->childCount > shader::kMaxPatchVertices) {
        failTooLarge("the number of vertices", shader::kMaxPatchVertices);
    }
    ir::Values scalars;
    for (uint32_t vertex = 0; vertex < pointer.placement.type->childCount; ++vertex) {
        const ir::Values part = loadFromRecord(childOf(pointer, u32(vertex)));
        scalars.insert(scalars.end(), part.begin(), part.end());
    }
    return scalars;
}

// The scalars have the pointer's type.
void Reader::storeToRecord(const Pointer& pointer, std::span<const ir::Value> scalars) {
    const StageVariable& variable = *pointer.stageVariable;
    if (!variable.isOutput) {
        failInvalid("the memory is read-only");
    }
    if (pointer.isAboveVertices) {
        const uint64_t each = pointer.placement.type->child(0).scalarCount;
        for (uint64_t first = 0; first < scalars.size(); first += each) {
            storeToRecord(childOf(pointer, u32(first / each)), scalars.subspan(first, each));
        }
        return;
    }

    noteOutputWrite(pointer);
    const std::vector<spirv::Leaf> leaves = types_.leavesOf(pointer.placement);
    for (const uint64_t start : pointer.possibleOffsets) {
        builder_.ifThen(Expr(builder_, pointer.address.offset).equals(start), [&] {
            for (size_t i = 0; i < leaves.size(); ++i) {
                const size_t index = variable.find(start + leaves[i].offset, leaves[i].type);
                storeField(variable.fields[index], scalars[i], pointer.vertex);
            }
        });
    }
}

void Reader::storeRow(uint32_t slot, ir::Value word, ir::Value vertex) {
    const ir::Value operands[] = {word, vertex};
    builder_.append(ir::Op::StoreRow, word->type, {operands, vertex != nullptr ? 2U : 1U}, slot);
}

void Reader::storeField(const Field& field, ir::Value value, ir::Value vertex) {
    if (!field.slot) {
        return;
    }
    uint32_t slot = *field.slot;
    for (const ir::Value word : toRowWords({builder_, value}, field)) {
        storeRow(slot++, word, vertex);
    }
}

// Which of the fields are ever written is not known until the whole shader has been read.
void Reader::writeOutputs(ir::Value vertex) {
    for (const auto& [id, variable] : stageVariables_) {
        if (!variable.outputVariable) {
            continue;
        }
        for (const Field& field : variable.fields) {
            const ir::Value value =
                builder_.loadVariable(*variable.outputVariable, u32(field.offset), field.type);
            storeField(field, value, vertex);
        }
    }
}

}  // namespace baton::compiler::reader
