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
    for (const Id id : spirv::interfaceOf(entryPoint)) {
        const Instruction& variable = module_.definition(id);
        const spv::StorageClass storage = types_[variable.type].storage;
        if ((storage == spv::StorageClass::Input || storage == spv::StorageClass::Output) &&
            !stageVariables_.contains(id)) {
            current_ = &variable;
            declareStageVariable(variable);
        }
    }
    current_ = &entryPoint;
}

void Reader::declareStageVariable(const Instruction& variable) {
    StageVariable& declared = stageVariables_[variable.result];
    declared.fields = spirv::fieldsOf(module_, types_, variable, signature_.stage);
    declared.isWritten.resize(declared.fields.size());

    const TypeInfo& type = types_[types_[variable.type].pointee];
    Pointer pointer = pointerToVariable(0, type);
    if (types_[variable.type].storage == spv::StorageClass::Input) {
        pointer.kind = Pointer::Kind::StageInput;
        for (const Field& field : declared.fields) {
            noteInterpolation(field);
        }
    } else {
        declared.outputVariable = builder_.addVariable(type.packedBytes);
        pointer = pointerToVariable(*declared.outputVariable, type);
        storeZero(pointer);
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
    if (field.slot && !field.builtin) {
        std::fill_n(&signature_.interface.interpolation[*field.slot],
                    ir::bitCount(field.type) == 64 ? 2 : 1, field.interpolation);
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

ir::Value Reader::loadField(const Field& field) {
    if (isSpare(field)) {
        return builder_.constant(field.type, 0);
    }
    if (!field.slot) {
        return builtinValue(field.builtin.value()).at(field.builtinComponent);
    }

    const auto row = [&](uint32_t index, ir::Type type) {
        return Expr(builder_, builder_.loadRow(*field.slot + index, type));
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
    StageVariable& variable = *pointer.stageVariable;
    for (const spirv::Leaf& leaf : types_.leavesOf(pointer.placement)) {
        for (const uint64_t start : pointer.possibleOffsets) {
            const size_t index = variable.find(start + leaf.offset, leaf.type);
            const Field& field = variable.fields[index];
            if (!field.slot && !isSpare(field)) {
                failUnsupported("the built-in " +
                                std::to_string(static_cast<uint32_t>(field.builtin.value())) +
                                ", at this size, as an output of this stage");
            }
            variable.isWritten[index] = true;
        }
    }
}

void Reader::writeOutputs() {
    for (const auto& [id, variable] : stageVariables_) {
        for (size_t i = 0; i < variable.fields.size(); ++i) {
            const Field& field = variable.fields[i];
            if (!variable.isWritten[i] || !field.slot || !variable.outputVariable) {
                continue;
            }

            const Expr value(builder_, builder_.loadVariable(*variable.outputVariable,
                                                             u32(field.offset), field.type));
            uint32_t slot = *field.slot;
            for (const ir::Value word : toRowWords(value, field)) {
                builder_.append(ir::Op::StoreRow, word->type, {&word, 1}, slot++);
            }
        }
    }
}

}  // namespace baton::compiler::reader
