// A thin layer over LLVM's C interface, for writing one function.
#pragma once

#include <llvm-c/Core.h>

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <span>
#include <string_view>
#include <vector>

namespace baton::compiler::codegen {

using Val = LLVMValueRef;
using Vals = std::vector<Val>;
using Ty = LLVMTypeRef;
using Label = LLVMBasicBlockRef;

inline constexpr char kKernelName[] = "kernel";

// In a shuffle, an element whose value does not matter.
inline constexpr int kAnyElement = -1;

class Code {
public:
    // Starts a function of the type shader::KernelFunction, which also serves as a StageFunction.
    Code();
    ~Code();

    Code(const Code&) = delete;
    Code& operator=(const Code&) = delete;

    LLVMModuleRef module() const { return module_; }
    LLVMBuilderRef builder() const { return builder_; }
    Val parameter(unsigned index) const { return LLVMGetParam(function_, index); }

    Ty integer(uint32_t bits) const { return LLVMIntTypeInContext(context_, bits); }
    Ty real(uint32_t bits) const;
    Ty pointer() const { return LLVMPointerTypeInContext(context_, 0); }
    static Ty vector(Ty element, size_t count);
    static Ty elementOf(Ty type);
    static uint32_t lengthOf(Val value);  // Zero for a scalar.
    static uint32_t bytesOf(Ty type);

    // `element`, or a vector of it as long as `model`.
    static Ty like(Val model, Ty element);

    // A vector type gets the number in every element.
    static Val constant(Ty type, uint64_t bits);
    static Val realConstant(Ty type, double number);
    Val i32(uint64_t bits) const { return constant(integer(32), bits); }
    Val i64(uint64_t bits) const { return constant(integer(64), bits); }
    static Val sequence(Ty element, std::span<const int> numbers);
    Val constantData(std::span<const uint8_t> bytes);

    Val binary(LLVMOpcode op, Val a, Val b) { return LLVMBuildBinOp(builder_, op, a, b, ""); }
    Val binary(LLVMOpcode op, Val a, uint64_t b) {
        return binary(op, a, constant(LLVMTypeOf(a), b));
    }
    Val compare(LLVMIntPredicate test, Val a, Val b) {
        return LLVMBuildICmp(builder_, test, a, b, "");
    }
    Val compare(LLVMIntPredicate test, Val a, uint64_t b);
    Val invert(Val value) { return LLVMBuildNot(builder_, value, ""); }
    Val select(Val test, Val a, Val b) { return LLVMBuildSelect(builder_, test, a, b, ""); }
    Val cast(LLVMOpcode op, Val value, Ty element);
    Val bitcast(Val value, Ty type) { return LLVMBuildBitCast(builder_, value, type, ""); }
    Val resize(Val value, uint32_t bits, bool isSigned = false);

    Val splat(Val scalar, size_t count);
    Val extract(Val vector, Val index) {
        return LLVMBuildExtractElement(builder_, vector, index, "");
    }
    Val shuffle(Val first, std::span<const int> indices, Val second = nullptr);
    Val concatenate(Vals vectors);

    // `overloads` are the types in the intrinsic's full name.
    Val intrinsic(std::string_view name, std::initializer_list<Ty> overloads,
                  std::initializer_list<Val> arguments);

    // An intrinsic that is overloaded on the type of its first argument.
    Val intrinsic(std::string_view name, std::initializer_list<Val> arguments);

    // The address of one of the blob's imports.
    Val import(const char* name);

    // Calls a function of the driver, which returns nothing.
    void call(Val function, Vals arguments);

    Val local(Ty type);
    // Another address of a local, which then stays in memory.
    Val pinned(Val local);
    Val offsetBy(Val base, Val bytes);
    Val load(Ty type, Val address, uint32_t alignment = 1);
    Val store(Val value, Val address, uint32_t alignment = 1);

    Label newLabel() { return LLVMCreateBasicBlockInContext(context_, ""); }
    Label currentLabel() const { return LLVMGetInsertBlock(builder_); }
    void begin(Label label);
    Val branch(Label label) { return LLVMBuildBr(builder_, label); }
    Val branch(Val test, Label ifTrue, Label ifFalse);
    void markLikely(Val branch);

    // Runs one side or the other, and merges what they return. The first is the likely one.
    Vals choose(Val test, const std::function<Vals()>& ifTrue,
                const std::function<Vals()>& ifFalse);

    // Runs `body` with the insertion point after `instruction`, or at the start of an empty label.
    void insertAfter(Label label, Val instruction, const std::function<void()>& body);

private:
    LLVMContextRef context_;
    LLVMModuleRef module_;
    LLVMBuilderRef builder_;
    Val function_;
    Label locals_;
};

}  // namespace baton::compiler::codegen
