#include "compiler/codegen/vector/code.hpp"

#include <memory>
#include <numeric>

#include "compiler/error.hpp"

namespace baton::compiler::codegen {
namespace {

constexpr uint32_t kLocalAlignment = 64;

bool isVectorType(Ty type) {
    return LLVMGetTypeKind(type) == LLVMVectorTypeKind;
}

Val repeat(Ty type, Val scalar) {
    if (!isVectorType(type)) {
        return scalar;
    }
    Vals elements(LLVMGetVectorSize(type), scalar);
    return LLVMConstVector(elements.data(), static_cast<unsigned>(elements.size()));
}

void addAttribute(LLVMContextRef context, Val function, std::string_view name,
                  std::string_view value) {
    LLVMAddAttributeAtIndex(
        function, LLVMAttributeFunctionIndex,
        LLVMCreateStringAttribute(context, name.data(), static_cast<unsigned>(name.size()),
                                  value.data(), static_cast<unsigned>(value.size())));
}

}  // namespace

Code::Code()
    : context_(LLVMContextCreate()),
      module_(LLVMModuleCreateWithNameInContext("", context_)),
      builder_(LLVMCreateBuilderInContext(context_)) {
    Ty parameters[] = {pointer(), pointer(), integer(64), integer(64)};
    function_ = LLVMAddFunction(
        module_, kKernelName, LLVMFunctionType(LLVMVoidTypeInContext(context_), parameters, 4, 0));

    const std::string_view noUnwind = "nounwind";
    const unsigned kind = LLVMGetEnumAttributeKindForName(noUnwind.data(), noUnwind.size());
    LLVMAddAttributeAtIndex(function_, LLVMAttributeFunctionIndex,
                            LLVMCreateEnumAttribute(context_, kind, 0));
    addAttribute(context_, function_, "probe-stack", "inline-asm");

    locals_ = newLabel();
    begin(locals_);
    Label first = newLabel();
    branch(first);
    begin(first);
}

Code::~Code() {
    LLVMDisposeBuilder(builder_);
    LLVMDisposeModule(module_);
    LLVMContextDispose(context_);
}

Ty Code::real(uint32_t bits) const {
    if (bits == 16) {
        return LLVMHalfTypeInContext(context_);
    }
    return bits == 32 ? LLVMFloatTypeInContext(context_) : LLVMDoubleTypeInContext(context_);
}

Ty Code::vector(Ty element, size_t count) {
    return LLVMVectorType(element, static_cast<unsigned>(count));
}

Ty Code::elementOf(Ty type) {
    return isVectorType(type) ? LLVMGetElementType(type) : type;
}

uint32_t Code::lengthOf(Val value) {
    return isVectorType(LLVMTypeOf(value)) ? LLVMGetVectorSize(LLVMTypeOf(value)) : 0;
}

uint32_t Code::bytesOf(Ty type) {
    Ty element = elementOf(type);
    uint32_t bits = LLVMGetTypeKind(element) == LLVMFloatTypeKind ? 32 : 64;
    if (LLVMGetTypeKind(element) == LLVMIntegerTypeKind) {
        bits = LLVMGetIntTypeWidth(element);
    }
    return (bits * (isVectorType(type) ? LLVMGetVectorSize(type) : 1) + 7) / 8;
}

Ty Code::like(Val model, Ty element) {
    return lengthOf(model) != 0 ? vector(element, lengthOf(model)) : element;
}

Val Code::constant(Ty type, uint64_t bits) {
    return repeat(type, LLVMConstInt(elementOf(type), bits, 0));
}

Val Code::realConstant(Ty type, double number) {
    return repeat(type, LLVMConstReal(elementOf(type), number));
}

Val Code::sequence(Ty element, std::span<const int> numbers) {
    Vals elements;
    for (const int number : numbers) {
        elements.push_back(LLVMConstInt(element, static_cast<uint64_t>(int64_t{number}), 1));
    }
    return LLVMConstVector(elements.data(), static_cast<unsigned>(elements.size()));
}

Val Code::constantData(std::span<const uint8_t> bytes) {
    Val contents = LLVMConstStringInContext2(context_, reinterpret_cast<const char*>(bytes.data()),
                                             bytes.size(), 1);
    Val global = LLVMAddGlobal(module_, LLVMTypeOf(contents), "");
    LLVMSetInitializer(global, contents);
    LLVMSetGlobalConstant(global, 1);
    LLVMSetLinkage(global, LLVMPrivateLinkage);
    LLVMSetAlignment(global, kLocalAlignment);
    return global;
}

Val Code::compare(LLVMIntPredicate test, Val a, uint64_t b) {
    return compare(test, a, constant(LLVMTypeOf(a), b));
}

Val Code::cast(LLVMOpcode op, Val value, Ty element) {
    return LLVMBuildCast(builder_, op, value, like(value, element), "");
}

Val Code::resize(Val value, uint32_t bits, bool isSigned) {
    return LLVMBuildIntCast2(builder_, value, like(value, integer(bits)), isSigned ? 1 : 0, "");
}

Val Code::splat(Val scalar, size_t count) {
    Val first = LLVMBuildInsertElement(builder_, LLVMGetUndef(vector(LLVMTypeOf(scalar), count)),
                                       scalar, i32(0), "");
    return shuffle(first, std::vector<int>(count, 0));
}

Val Code::shuffle(Val first, std::span<const int> indices, Val second) {
    Vals mask;
    for (const int index : indices) {
        mask.push_back(index == kAnyElement ? LLVMGetPoison(integer(32)) : i32(index));
    }
    return LLVMBuildShuffleVector(
        builder_, first, second != nullptr ? second : LLVMGetPoison(LLVMTypeOf(first)),
        LLVMConstVector(mask.data(), static_cast<unsigned>(mask.size())), "");
}

Val Code::concatenate(Vals vectors) {
    while (vectors.size() > 1) {
        std::vector<int> indices(size_t{2} * lengthOf(vectors[0]));
        std::iota(indices.begin(), indices.end(), 0);

        Vals pairs;
        for (size_t i = 0; i < vectors.size(); i += 2) {
            pairs.push_back(
                shuffle(vectors[i], indices, i + 1 < vectors.size() ? vectors[i + 1] : nullptr));
        }
        vectors = std::move(pairs);
    }
    return vectors[0];
}

Val Code::intrinsic(std::string_view name, std::initializer_list<Ty> overloads,
                    std::initializer_list<Val> arguments) {
    const unsigned id = LLVMLookupIntrinsicID(name.data(), name.size());
    if (id == 0) {
        failInternal("LLVM has no intrinsic " + std::string(name));
    }

    std::vector<Ty> types(overloads);
    Vals values(arguments);
    Val callee = LLVMGetIntrinsicDeclaration(module_, id, types.data(), types.size());
    return LLVMBuildCall2(builder_, LLVMGlobalGetValueType(callee), callee, values.data(),
                          static_cast<unsigned>(values.size()), "");
}

Val Code::intrinsic(std::string_view name, std::initializer_list<Val> arguments) {
    return intrinsic(name, {LLVMTypeOf(*arguments.begin())}, arguments);
}

Val Code::import(const char* name) {
    Val function = LLVMGetNamedFunction(module_, name);
    if (function == nullptr) {
        function = LLVMAddFunction(module_, name, LLVMGlobalGetValueType(function_));
        LLVMSetVisibility(function, LLVMHiddenVisibility);
    }
    return function;
}

void Code::call(Val function, Vals arguments) {
    std::vector<Ty> types;
    for (Val argument : arguments) {
        types.push_back(LLVMTypeOf(argument));
    }

    const auto count = static_cast<unsigned>(arguments.size());
    Ty type = LLVMFunctionType(LLVMVoidTypeInContext(context_), types.data(), count, 0);
    LLVMBuildCall2(builder_, type, function, arguments.data(), count, "");
}

Val Code::local(Ty type) {
    Val address = nullptr;
    insertAfter(locals_, nullptr, [&] { address = LLVMBuildAlloca(builder_, type, ""); });
    LLVMSetAlignment(address, kLocalAlignment);
    return address;
}

Val Code::pinned(Val local) {
    Val address = nullptr;
    insertAfter(locals_, local, [&] { address = offsetBy(local, i64(0)); });
    return address;
}

Val Code::offsetBy(Val base, Val bytes) {
    return LLVMBuildGEP2(builder_, integer(8), base, &bytes, 1, "");
}

Val Code::load(Ty type, Val address, uint32_t alignment) {
    Val instruction = LLVMBuildLoad2(builder_, type, address, "");
    LLVMSetAlignment(instruction, alignment);
    return instruction;
}

Val Code::store(Val value, Val address, uint32_t alignment) {
    Val instruction = LLVMBuildStore(builder_, value, address);
    LLVMSetAlignment(instruction, alignment);
    return instruction;
}

void Code::begin(Label label) {
    LLVMAppendExistingBasicBlock(function_, label);
    LLVMPositionBuilderAtEnd(builder_, label);
}

Val Code::branch(Val test, Label ifTrue, Label ifFalse) {
    return LLVMBuildCondBr(builder_, test, ifTrue, ifFalse);
}

void Code::markLikely(Val branch) {
    const std::string_view weights = "branch_weights";
    LLVMMetadataRef parts[] = {LLVMMDStringInContext2(context_, weights.data(), weights.size()),
                               LLVMValueAsMetadata(i32(1000)), LLVMValueAsMetadata(i32(1))};
    LLVMSetMetadata(branch, LLVMGetMDKindIDInContext(context_, "prof", 4),
                    LLVMMetadataAsValue(context_, LLVMMDNodeInContext2(context_, parts, 3)));
}

Vals Code::choose(Val test, const std::function<Vals()>& ifTrue,
                  const std::function<Vals()>& ifFalse) {
    if (LLVMIsAConstantInt(test) != nullptr) {
        return LLVMIsNull(test) != 0 ? ifFalse() : ifTrue();
    }

    Label sides[] = {newLabel(), newLabel()};
    Label join = newLabel();
    markLikely(branch(test, sides[0], sides[1]));

    Vals results[2];
    for (size_t side = 0; side < 2; ++side) {
        begin(sides[side]);
        results[side] = side == 0 ? ifTrue() : ifFalse();
        sides[side] = currentLabel();
        branch(join);
    }

    begin(join);
    Vals merged;
    for (size_t i = 0; i < results[0].size(); ++i) {
        Val incoming[] = {results[0][i], results[1][i]};
        merged.push_back(LLVMBuildPhi(builder_, LLVMTypeOf(incoming[0]), ""));
        LLVMAddIncoming(merged.back(), incoming, sides, 2);
    }
    return merged;
}

void Code::insertAfter(Label label, Val instruction, const std::function<void()>& body) {
    LLVMBuilderRef outer = builder_;
    const std::unique_ptr<LLVMOpaqueBuilder, decltype(&LLVMDisposeBuilder)> inner(
        LLVMCreateBuilderInContext(context_), LLVMDisposeBuilder);
    builder_ = inner.get();

    LLVMPositionBuilder(builder_, label,
                        instruction != nullptr ? LLVMGetNextInstruction(instruction)
                                               : LLVMGetFirstInstruction(label));
    try {
        body();
    } catch (...) {
        builder_ = outer;
        throw;
    }
    builder_ = outer;
}

}  // namespace baton::compiler::codegen
