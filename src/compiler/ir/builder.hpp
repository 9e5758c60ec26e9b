// Makes IR. As it goes it folds constants, simplifies, reuses equal values and moves invariant
// work out of loops, so no later pass has to.
#pragma once

#include <initializer_list>
#include <span>
#include <unordered_map>

#include "compiler/ir/ir.hpp"

namespace baton::compiler::ir {

struct Address {
    Space space = Space::Physical;
    uint8_t flags = 0;
    Value base = nullptr;    // I64
    Value size = nullptr;    // I32
    Value offset = nullptr;  // I32
    uint16_t source = 0;     // A shader::Parameter's, if the driver can read this memory.
};

// A call of a shader::HelperFunction, made once for a subgroup.
// Where the pointers differ between lanes, it is made once for each set of lanes that agree.
struct HelperCall {
    Value function = nullptr;
    Value first = nullptr;
    Value second = nullptr;
    Values words;              // 32-bit inputs. A null entry is left unwritten.
    uint32_t firstResult = 0;  // The results are I32, from words[firstResult] on.
    uint32_t resultCount = 0;
    bool readsQuads = false;  // A lane's result depends on the inputs of its neighbours.
};

// The layout of a CallHelper node's immediate. Its operands are the three pointers, then the words
// that are present.
struct HelperEncoding {
    uint16_t firstResult;
    uint16_t readsQuads;
    uint32_t presentWords;
};

inline constexpr uint32_t kMaxHelperWords = 32;

class Builder {
public:
    // Opens the function's three outer Blocks.
    explicit Builder(Function& function);
    void finish();

    Function& function() { return function_; }
    uint32_t laneCount() const { return function_.signature.laneCount; }

    Value constant(Type type, uint64_t bits);
    Value u32(uint32_t value) { return constant(Type::I32, value); }
    Value boolean(bool value) { return constant(Type::Bool, value ? 1 : 0); }
    Value real(Type type, double value);
    Value input(Op op, uint64_t immediate = 0);

    // A pure operation whose type follows from its operands.
    Value apply(Op op, std::initializer_list<Value> operands, uint8_t flags = 0);
    Value pure(Op op, Type type, std::span<const Value> operands, uint8_t flags = 0);
    Value convert(Op op, Type type, Value value, uint8_t flags = 0);
    Value resize(Value value, Type type, bool isSigned);
    Value bitcast(Value value, Type type) { return convert(Op::Bitcast, type, value); }
    Value select(Value condition, Value ifTrue, Value ifFalse);
    Value invert(Value value);

    Values load(const Address& address, Type type, uint32_t count = 1);
    void store(const Address& address, std::span<const Value> components);
    Value atomic(AtomicOp op, const Address& address, Value value, Value comparator);

    // Reads a field of a structure that the driver does not change during a dispatch.
    Value loadField(Value structure, size_t offsetBytes, Type type, uint8_t flags = 0);

    // An input of a graphics stage, as an I32 or an F32.
    Value loadRow(uint32_t slot, Type type, Value vertex = nullptr);

    // Variables belong to one invocation. Those with constant offsets become SSA values.
    uint32_t addVariable(uint64_t sizeBytes);
    Value loadVariable(uint32_t variable, Value offset, Type type);
    void storeVariable(uint32_t variable, Value offset, Value value);

    Values callHelper(const HelperCall& call);

    // Any other operation that stays where it is put.
    Node* append(Op op, Type type, std::span<const Value> operands, uint64_t immediate = 0);
    Value addResult(Node* owner, Type type);

    // After a jump, nothing may be added until a construct ends and isReachable() holds again.
    bool isReachable() const { return isReachable_; }
    size_t depth() const { return open_.size(); }
    Node* beginBlock();
    Node* beginLoop();
    Node* beginIf(Value condition);
    Node* jump(Node* target);
    void end();

    // If the open Block holds a short If that only computes values, and has no other way out,
    // makes both sides run and returns the condition under which the first Jump was taken.
    Value flattenBlock();

    template <typename Body>
    void ifThen(Value condition, const Body& body) {
        Node* block = beginBlock();
        beginIf(condition);
        body();
        jump(block);
        end();
        jump(block);
        end();
    }

private:
    struct Key {
        Op op;
        Type type;
        uint8_t flags;
        uint64_t immediate;
        Value operands[3];

        bool operator==(const Key&) const = default;
    };

    struct KeyHash {
        size_t operator()(const Key& key) const;
    };

    bool isChosenBySelects(uint32_t variable, Value offset, Type type) const;
    uint32_t wideTwinOf(uint32_t variable);
    Node* begin(Op op);
    void dissolve(Node* construct);
    Node* homeOf(std::span<const Value> operands) const;
    Node* outsideLoops(size_t depth) const;
    Node* place(Node* home, Op op, Type type, std::span<const Value> operands, uint64_t immediate);

    Function& function_;
    std::vector<Node*> open_;
    std::unordered_map<Key, Node*, KeyHash> known_;
    std::unordered_map<uint32_t, uint32_t> wideTwins_;
    bool isReachable_ = true;
};

}  // namespace baton::compiler::ir
