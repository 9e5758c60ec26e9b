#include "compiler/ir/ir.hpp"

#include "compiler/error.hpp"
#include "compiler/size_limits.hpp"

namespace baton::compiler::ir {

uint32_t bitCount(Type type) {
    constexpr uint32_t kBits[] = {0, 1, 8, 16, 32, 64, 16, 32, 64};
    return kBits[static_cast<size_t>(type)];
}

uint32_t byteCount(Type type) {
    return type == Type::Bool ? 4 : bitCount(type) / 8;
}

uint64_t allOnes(Type type) {
    const uint32_t bits = bitCount(type);
    return bits == 64 ? ~uint64_t{0} : (uint64_t{1} << bits) - 1;
}

int64_t signExtend(Type type, uint64_t bits) {
    const uint32_t spare = (64 - bitCount(type)) % 64;
    return static_cast<int64_t>(bits << spare) >> spare;
}

Type integerType(uint32_t bits) {
    switch (bits) {
        case 8:
            return Type::I8;
        case 16:
            return Type::I16;
        case 32:
            return Type::I32;
        case 64:
            return Type::I64;
        default:
            failUnsupported("an integer of " + std::to_string(bits) + " bits");
    }
}

Function::Function(Signature& kernel) : signature(kernel) {}

Node* Function::makeNode(Op op, Type type) {
    if (nodeCount_ >= kMaxOperations) {
        failTooLarge("the number of operations after inlining", kMaxOperations);
    }

    // A node owns nothing outside the arena, so it is never destroyed.
    Node* node = new (memory_.allocate(sizeof(Node), alignof(Node))) Node(&memory_);
    node->op = op;
    node->type = type;
    node->upperBound = allOnes(type);
    node->id = nodeCount_++;
    return node;
}

bool encloses(const Node* outer, const Node* inner) {
    while (inner != nullptr && inner != outer) {
        inner = inner->parent;
    }
    return inner == outer;
}

}  // namespace baton::compiler::ir
