// Where each kind of OpVariable lives.
#include <algorithm>
#include <cstring>
#include <unordered_set>

#include "compiler/reader/reader.hpp"
#include "compiler/size_limits.hpp"
#include "compiler/spirv/entry_point.hpp"
#include "shader/limits.hpp"

namespace baton::compiler::reader {
namespace {

using shader::DispatchArguments;

// A variable of this size is shared by all the inlined copies of its function.
constexpr uint64_t kLargeVariableBytes = 1024;

constexpr uint32_t kWorkgroupAlignment = 64;

spv::StorageClass storageOf(const Instruction& variable) {
    return static_cast<spv::StorageClass>(variable[0]);
}

bool isAccessChain(spv::Op op) {
    return op == spv::Op::OpAccessChain || op == spv::Op::OpInBoundsAccessChain;
}

// Finds the variables that hold one constant composite for their whole life. glslang makes one
// wherever a constant array is indexed, and copying it there would cost more than the lookup.
class TableFinder {
public:
    explicit TableFinder(const spirv::Module& module) : module_(module) {}

    void visit(const Instruction& instruction) {
        if (instruction.op == spv::Op::OpVariable) {
            addVariable(instruction);
        } else if (isAccessChain(instruction.op)) {
            if (roots_.contains(instruction[0])) {
                roots_.emplace(instruction.result, roots_[instruction[0]]);
            }
        } else if (instruction.op == spv::Op::OpStore && roots_.contains(instruction[0]) &&
                   roots_[instruction[0]] == instruction[0]) {
            addContents(instruction[0], instruction[1]);
        } else if (instruction.op != spv::Op::OpLoad) {
            rejectOperands(instruction);
        }
    }

    std::unordered_map<Id, Id> finish() {
        std::erase_if(tables_, [&](const auto& entry) { return rejected_.contains(entry.first); });
        return std::move(tables_);
    }

private:
    void addVariable(const Instruction& variable) {
        if (storageOf(variable) == spv::StorageClass::Function ||
            storageOf(variable) == spv::StorageClass::Private) {
            roots_.emplace(variable.result, variable.result);
            if (variable.size() > 1) {
                addContents(variable.result, variable[1]);
            }
        }
    }

    void addContents(Id variable, Id value) {
        const Instruction& definition = module_.definition(value);
        if (definition.op != spv::Op::OpConstantComposite ||
            module_.definition(definition.type).op != spv::Op::OpTypeArray ||
            tables_.emplace(variable, value).first->second != value) {
            rejected_.insert(variable);
        }
    }

    // A literal that happens to equal a pointer's id only costs that variable the optimisation.
    void rejectOperands(const Instruction& instruction) {
        for (const uint32_t word : instruction.operands) {
            const auto root = roots_.find(word);
            if (root != roots_.end()) {
                rejected_.insert(root->second);
            }
        }
    }

    const spirv::Module& module_;
    std::unordered_map<Id, Id> roots_;
    std::unordered_map<Id, Id> tables_;
    std::unordered_set<Id> rejected_;
};

const shader::BindingLayout& findBinding(const spirv::Module& module, shader::PipelineLayout layout,
                                         Id variable) {
    const uint32_t set = module.decoration(variable, spv::Decoration::DescriptorSet).value_or(0);
    const uint32_t number =
        module.requiredDecoration(variable, spv::Decoration::Binding, "Binding");

    for (const shader::BindingLayout& binding : layout) {
        if (binding.set == set && binding.binding == number && binding.count != 0 &&
            set < shader::kMaxDescriptorSets) {
            return binding;
        }
    }
    failInvalid("the pipeline layout has no set " + std::to_string(set) + ", binding " +
                std::to_string(number));
}

}  // namespace

void Reader::findConstantTables() {
    TableFinder finder(module_);
    for (const Instruction& instruction : module_.globals()) {
        if (instruction.op == spv::Op::OpVariable) {
            finder.visit(instruction);
        }
    }
    for (const Instruction& instruction : module_.code()) {
        finder.visit(instruction);
    }
    tableOfVariable_ = finder.finish();
}

void Reader::initializeGlobals(const Instruction& entryPoint) {
    const std::vector<const Instruction*> variables = spirv::variablesOf(module_, entryPoint);
    const auto forEachIn = [&](spv::StorageClass storage, const auto& visit) {
        for (const Instruction* variable : variables) {
            if (storageOf(*variable) == storage) {
                current_ = variable;
                visit(*variable);
            }
        }
        current_ = &entryPoint;
    };

    forEachIn(spv::StorageClass::Workgroup, [&](const Instruction& variable) {
        const TypeInfo& type = types_[types_[variable.type].pointee];
        if (module_.hasCapability(spv::Capability::WorkgroupMemoryExplicitLayoutKHR) &&
            module_.decoration(type.id, spv::Decoration::Block)) {
            const uint64_t bytes = std::min<uint64_t>(types_.extentOf({&type, true}), INT32_MAX);
            workgroupBlockBytes_ = std::max(workgroupBlockBytes_, static_cast<uint32_t>(bytes));
        }
    });

    // Workgroup variables get their places on first use, so those to be zeroed come first.
    forEachIn(spv::StorageClass::Workgroup, [&](const Instruction& variable) {
        if (variable.size() > 1) {
            objectOf(variable.result);
        }
    });
    zeroWorkgroupMemory();

    forEachIn(spv::StorageClass::Private,
              [&](const Instruction& variable) { readVariable(variable); });
}

void Reader::zeroWorkgroupMemory() {
    const uint32_t bytes = signature_.workgroupMemoryBytes;
    if (bytes == 0) {
        return;
    }

    if (probing_) {
        probing_->zeroedBytes = bytes;
    }
    countedLoop(localIndex() * 4, bytes, signature_.invocationCount * 4, [&](Expr offset) {
        const ir::Value zero = u32(0);
        builder_.store(
            {ir::Space::Workgroup, 0, builder_.input(ir::Op::WorkgroupMemory), u32(bytes), offset},
            {&zero, 1});
    });
    if (signature_.subgroupCount() > 1) {
        builder_.append(ir::Op::Barrier, ir::Type::Void, {});
    }
}

void Reader::readVariable(const Instruction& instruction) {
    Pointer pointer = defaultPointer(types_[instruction.type]);
    pointer.variable = instruction.result;
    const auto table = tableOfVariable_.find(instruction.result);
    if (table != tableOfVariable_.end()) {
        definePointer(instruction.result, instruction.type, pointerToTable(table->second, pointer));
        return;
    }

    const TypeInfo& type = *pointer.placement.type;
    pointer = type.packedBytes >= kLargeVariableBytes
                  ? sharedVariable(instruction.result, type)
                  : pointerToVariable(builder_.addVariable(type.packedBytes), type);
    pointer.variable = instruction.result;
    definePointer(instruction.result, instruction.type, pointer);
    if (instruction.size() > 1) {
        storeObject(pointer, instruction[1]);
    }
}

Pointer Reader::pointerToTable(Id constant, Pointer pointer) {
    std::vector<uint8_t>& data = signature_.constantData;
    const uint64_t bytes = pointer.placement.type->packedBytes;

    const auto [entry, isNew] = offsetOfTable_.emplace(constant, data.size());
    if (isNew) {
        const std::vector<spirv::Leaf> leaves = types_.leavesOf(pointer.placement);
        const ir::Values& scalars = scalarsOf(constant);
        data.resize(data.size() + (bytes + 7) / 8 * 8);
        for (size_t i = 0; i < leaves.size(); ++i) {
            std::memcpy(&data[entry->second + leaves[i].offset], &scalars.at(i)->immediate,
                        ir::byteCount(leaves[i].type));
        }
    }

    pointer.kind = Pointer::Kind::Memory;
    pointer.address = {ir::Space::Buffer, ir::kChecked | ir::kInvariant,
                       builder_.input(ir::Op::ConstantData, entry->second), u32(bytes), u32(0)};
    return pointer;
}

Pointer Reader::pointerToGlobal(const Instruction& variable) {
    Pointer pointer = defaultPointer(types_[variable.type]);
    pointer.variable = variable.result;
    if (module_.decoration(variable.result, spv::Decoration::Volatile)) {
        pointer.address.flags |= ir::kVolatile;
    }

    switch (storageOf(variable)) {
        case spv::StorageClass::Input:
            if (signature_.isGraphics()) {
                failInvalid("the entry point does not list the input");
            }
            pointer.kind = Pointer::Kind::Builtin;
            pointer.address = {.base = builder_.constant(ir::Type::I64, 0),
                               .size = u32(variable.result),
                               .offset = u32(0)};
            return pointer;
        case spv::StorageClass::Workgroup:
            return pointerToWorkgroup(variable, pointer);
        case spv::StorageClass::PushConstant:
            info_.pushConstantBytes = static_cast<uint32_t>(
                std::clamp<uint64_t>(types_.extentOf(pointer.placement), info_.pushConstantBytes,
                                     shader::kMaxPushConstantBytes));
            pointer.address = {
                ir::Space::Buffer,
                ir::kChecked | ir::kInvariant | ir::kSpeculatable,
                loadArgument(offsetof(shader::Resources, pushConstants), ir::Type::I64),
                u32(info_.pushConstantBytes),
                u32(0),
                shader::Parameter::kPushConstants};
            return pointer;
        case spv::StorageClass::Uniform:
        case spv::StorageClass::UniformConstant:
        case spv::StorageClass::StorageBuffer:
            return pointerToResource(variable, pointer);
        default:
            failUnsupported("the storage class of %" + std::to_string(variable.result));
    }
}

Pointer Reader::pointerToWorkgroup(const Instruction& variable, Pointer pointer) {
    const bool aliases = pointer.placement.isExplicit;
    const uint64_t bytes = aliases ? workgroupBlockBytes_ : pointer.placement.type->packedBytes;

    uint32_t& total = signature_.workgroupMemoryBytes;
    const auto [entry, isNew] =
        offsetOfWorkgroupVariable_.emplace(aliases ? 0 : variable.result, 0);
    if (isNew) {
        if (info_.workgroupMemoryBytes + bytes > shader::kMaxWorkgroupMemoryBytes) {
            failTooLarge("the size of workgroup memory in bytes", shader::kMaxWorkgroupMemoryBytes);
        }
        info_.workgroupMemoryBytes += static_cast<uint32_t>(bytes);

        // Only an array can be indexed wildly, and then it spills into padding of its own.
        const uint32_t padding =
            pointer.placement.type->isComposite() ? ir::kWorkgroupPaddingBytes : 0;
        entry->second = total + padding;
        total = entry->second + static_cast<uint32_t>(bytes) + padding;
        total = (total + kWorkgroupAlignment - 1) / kWorkgroupAlignment * kWorkgroupAlignment;
    }

    pointer.address.base = builder_.input(ir::Op::WorkgroupMemory, entry->second);
    pointer.address.size = u32(bytes);
    pointer.address.offset = u32(0);
    return pointer;
}

Pointer Reader::pointerToResource(const Instruction& variable, Pointer pointer) {
    const shader::BindingLayout& binding = findBinding(module_, request_.layout, variable.result);
    const bool wantsImage = pointer.kind == Pointer::Kind::Descriptor;
    if (wantsImage != (binding.kind == shader::DescriptorKind::Image)) {
        failInvalid("the descriptor type of set " + std::to_string(binding.set) + ", binding " +
                    std::to_string(binding.binding) + " does not match the shader");
    }

    pointer.binding = &binding;
    pointer.address.base = setAddress(binding) + binding.offsetBytes;
    pointer.address.size = u32(binding.count);
    pointer.address.offset = u32(0);
    if (wantsImage) {
        return pointer;
    }

    const TypeInfo& type = *pointer.placement.type;
    const TypeInfo& block = type.element != nullptr ? *type.element : type;
    if (storageOf(variable) == spv::StorageClass::Uniform &&
        !module_.decoration(block.id, spv::Decoration::BufferBlock)) {
        pointer.address.flags |= ir::kInvariant;
    }

    pointer.kind = Pointer::Kind::BufferArray;
    if (type.element == nullptr) {
        chooseBuffer(pointer, u32(0));
    }
    return pointer;
}

void Reader::chooseBuffer(Pointer& pointer, ir::Value index) {
    const shader::BindingLayout& binding = *pointer.binding;
    ir::Address& address = pointer.address;
    pointer.kind = Pointer::Kind::Memory;

    // Element 0 of a binding that the shader names is always there, and if the binding is fully
    // bound, so is its buffer.
    const Expr element = Expr(builder_, index).resize(ir::Type::I32).min(binding.count - 1);
    const bool isPresent = binding.partiallyBound == 0 || binding.count == 1;
    const uint8_t hoists = isPresent || index->isConstant(0) ? ir::kSpeculatable : 0;
    if ((address.flags & ir::kInvariant) != 0 && binding.partiallyBound == 0 &&
        binding.count == 1) {
        address.flags |= ir::kSpeculatable;
    }
    if (binding.kind == shader::DescriptorKind::InlineUniformBlock) {
        address.flags |= ir::kChecked | ir::kSpeculatable;
    }

    // What may be loaded ahead of time may also be read by the driver.
    const auto source = &binding - request_.layout.data() + shader::Parameter::kFirstBinding;
    if ((address.flags & ir::kSpeculatable) != 0 && source <= UINT16_MAX) {
        address.source = static_cast<uint16_t>(source);
    }
    if (binding.kind == shader::DescriptorKind::InlineUniformBlock) {
        return;
    }

    const auto loadElement = [&](ir::Value array, Expr offset, ir::Type type) {
        const uint8_t flags = ir::kInvariant | hoists;
        return Expr(builder_,
                    builder_.load({ir::Space::Physical, flags, array, u32(0), offset}, type)[0]);
    };
    const Expr offset = element * shader::kDescriptorBytes;
    if (probing_) {
        pointer.descriptor = offset.resize(ir::Type::I64) + address.base;
    }
    Expr base = loadElement(address.base, offset, ir::Type::I64);
    address.size = loadElement(address.base, offset + offsetof(shader::BufferDescriptor, sizeBytes),
                               ir::Type::I32);

    if (binding.kind == shader::DescriptorKind::DynamicBuffer) {
        const Expr offsets =
            loadArgument(offsetof(shader::Resources, dynamicOffsets) + binding.set * sizeof(void*),
                         ir::Type::I64);
        base = base + loadElement(offsets, (element + binding.firstDynamicIndex) * 4, ir::Type::I32)
                          .resize(ir::Type::I64);
    }
    address.base = base;
}

Expr Reader::setAddress(const shader::BindingLayout& binding) {
    info_.usedSetMask |= 1U << binding.set;
    return loadArgument(offsetof(shader::Resources, sets) + binding.set * sizeof(void*),
                        ir::Type::I64);
}

Expr Reader::loadArgument(size_t offsetBytes, ir::Type type) {
    return {builder_, builder_.loadField(builder_.input(ir::Op::Arguments), offsetBytes, type,
                                         ir::kSpeculatable)};
}

}  // namespace baton::compiler::reader
