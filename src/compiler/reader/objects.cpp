#include <algorithm>

#include "compiler/reader/reader.hpp"

#include "compiler/size_limits.hpp"

namespace baton::compiler::reader {

Object& Reader::objectOf(Id id) {
    const auto found = objects_.find(id);
    if (found != objects_.end()) {
        return found->second;
    }

    const Instruction& definition = module_.definition(id);
    if (definition.op != spv::Op::OpVariable) {
        failInvalid("%" + std::to_string(id) + " has no value here");
    }

    // What leads to a global is computed outside all control flow, so it can be kept.
    definePointer(id, definition.type, pointerToGlobal(definition));
    return objects_.at(id);
}

const ir::Values& Reader::scalarsOf(Id id) {
    Object& object = objectOf(id);
    if (object.location && object.loadedFor != operationNumber_) {
        object.scalars = load(*object.location);
        object.loadedFor = operationNumber_;
    } else if (object.isZero && object.scalars.empty()) {
        for (const ir::Type type : types_.scalarTypesOf(*object.type)) {
            object.scalars.push_back(builder_.constant(type, 0));
        }
        scalarCount_ += object.scalars.size();
    }
    return object.scalars;
}

image::ImageType Reader::imageTypeOf(Id id) {
    const TypeInfo& type = *objectOf(id).type;
    return type.op == spv::Op::OpTypePointer ? types_[type.pointee].image : type.image;
}

// Programs often leave the unused elements of an array unwritten, even where Vulkan forbids it.
bool Reader::areImagesAlwaysBound() {
    return std::ranges::none_of(request_.layout, [](const shader::BindingLayout& binding) {
        return binding.kind == shader::DescriptorKind::Image &&
               (binding.partiallyBound != 0 || binding.count > 1);
    });
}

std::vector<ir::Type> Reader::scalarTypesOf(Id type) {
    return types_.scalarTypesOf(types_[type]);
}

Exprs Reader::vectorOf(Id id, uint8_t flags) {
    Exprs components;
    for (ir::Value scalar : scalarsOf(id)) {
        components.emplace_back(builder_, scalar, flags);
    }
    return components;
}

Expr Reader::scalarOf(Id id) {
    const ir::Values& scalars = scalarsOf(id);
    if (scalars.empty()) {
        failInvalid("%" + std::to_string(id) + " is not a scalar");
    }
    return {builder_, scalars[0]};
}

uint64_t Reader::constantOf(Id id) {
    const ir::Value value = scalarOf(id);
    if (!value->isConstant()) {
        failInvalid("%" + std::to_string(id) + " is not a constant");
    }
    return value->immediate;
}

uint8_t Reader::flagsOf(const Instruction& instruction) const {
    return module_.decoration(instruction.result, spv::Decoration::NoContraction) ? ir::kPrecise
                                                                                  : 0;
}

// The validator does not check the types of every instruction.
bool Reader::hasType(const ir::Values& scalars, const TypeInfo& type) const {
    if (scalars.size() != type.scalarCount) {
        return false;
    }
    if (type.scalar != ir::Type::Void) {
        return std::ranges::all_of(scalars,
                                   [&](ir::Value each) { return each->type == type.scalar; });
    }
    return std::ranges::equal(scalars, types_.scalarTypesOf(type), {}, &ir::Node::type);
}

void Reader::define(const Instruction& instruction, ir::Values scalars) {
    const TypeInfo& type = types_[instruction.type];
    if (!hasType(scalars, type)) {
        failInvalid("the result has the wrong type");
    }

    scalarCount_ += scalars.size();
    if (scalarCount_ > kMaxTotalScalars) {
        failTooLarge("the number of scalars in all values", kMaxTotalScalars);
    }
    objects_[instruction.result] = {&type, std::move(scalars)};
}

void Reader::define(const Instruction& instruction, const Exprs& scalars) {
    define(instruction, ir::Values(scalars.begin(), scalars.end()));
}

void Reader::define(const Instruction& instruction, Expr scalar) {
    define(instruction, ir::Values{scalar});
}

void Reader::defineZero(const Instruction& instruction) {
    objects_[instruction.result] = {.type = &types_[instruction.type], .isZero = true};
}

void Reader::defineEach(const Instruction& instruction, size_t first,
                        const std::function<ir::Value(const Exprs&)>& operation) {
    const uint8_t flags = flagsOf(instruction);
    const uint64_t count = types_[instruction.type].scalarCount;

    ir::Values results;
    Exprs operands;
    for (size_t component = 0; component < count; ++component) {
        operands.clear();
        for (size_t i = first; i < instruction.size(); ++i) {
            const ir::Values& scalars = scalarsOf(instruction[i]);
            operands.emplace_back(builder_, scalars.at(scalars.size() == 1 ? 0 : component), flags);
        }
        results.push_back(operation(operands));
    }
    define(instruction, std::move(results));
}

}  // namespace baton::compiler::reader
