#include "compiler/ir/builder.hpp"

#include <algorithm>
#include <bit>

#include "compiler/error.hpp"
#include "compiler/ir/fold.hpp"
#include "compiler/ir/half.hpp"
#include "compiler/ir/simplify.hpp"
#include "compiler/size_limits.hpp"

namespace baton::compiler::ir {
namespace {

// Running this many operations needlessly costs less than a test of the mask and a branch.
constexpr size_t kMaxFlattenedOperations = 16;

// A hoisted value lives through all that follows. Past this many before one construct, they would
// only be spilled, and the time to allocate registers would grow with the square of the code.
constexpr uint32_t kMaxHoisted = 96;

constexpr uint32_t kMaxSelectedBytes = 16;

bool isUsable(const Node* known) {
    return known != nullptr && (known->parent == nullptr || known->parent->isOpen);
}

bool isCheap(const Node* node) {
    const bool divides = node->op >= Op::UDiv && node->op <= Op::SRem;
    return (isPure(node->op) && !divides) || node->op == Op::LoadRow;
}

}  // namespace

size_t Builder::KeyHash::operator()(const Key& key) const {
    uint64_t hash =
        key.immediate ^ static_cast<uint64_t>(key.op) << 56 ^ static_cast<uint64_t>(key.type) << 48;
    for (const Node* operand : key.operands) {
        hash = (hash ^ hash >> 29) * 0x9e3779b97f4a7c15 + (operand != nullptr ? operand->id : 0);
    }
    return hash;
}

Builder::Builder(Function& function) : function_(function) {
    function.dispatch = beginBlock();
    function.workgroup = beginBlock();
    function.invocation = beginBlock();
}

void Builder::finish() {
    if (isReachable_) {
        jump(function_.invocation);
    }
    function_.workgroup->body.push_back(function_.invocation);
    function_.dispatch->body.push_back(function_.workgroup);
}

Value Builder::constant(Type type, uint64_t bits) {
    bits &= allOnes(type);
    Node*& node = known_[Key{Op::Constant, type, 0, bits, {}}];
    if (node == nullptr) {
        node = function_.makeNode(Op::Constant, type);
        node->immediate = bits;
        node->upperBound = bits;
    }
    return node;
}

Value Builder::real(Type type, double value) {
    Value wide = constant(Type::F64, std::bit_cast<uint64_t>(value));
    return convert(Op::FloatConvert, type, wide);
}

Value Builder::input(Op op, uint64_t immediate) {
    const Signature& signature = function_.signature;
    if ((op == Op::SubgroupId && signature.subgroupCount() == 1) ||
        (op == Op::WorkgroupId && signature.lastGroup[immediate] == 0)) {
        return u32(0);
    }

    Node*& node = known_[Key{op, Type::Void, 0, immediate, {}}];
    if (node != nullptr) {
        return node;
    }

    if (op == Op::SubgroupId) {
        node = place(function_.invocation, op, Type::I32, {}, immediate);
        node->upperBound = signature.subgroupCount() - 1;
    } else if (op == Op::LaneIndex) {
        node = place(function_.dispatch, op, Type::I32, {}, immediate);
        node->upperBound = signature.laneCount - 1;
    } else if (op == Op::WorkgroupId) {
        node = place(function_.workgroup, op, Type::I32, {}, immediate);
        node->upperBound = signature.lastGroup[immediate];
    } else {
        node = place(function_.dispatch, op, Type::I64, {}, immediate);
    }
    return node;
}

Value Builder::apply(Op op, std::initializer_list<Value> operands, uint8_t flags) {
    const bool compares = op >= Op::Equal && op <= Op::FLessEqual;
    const Type type = compares ? Type::Bool : std::data(operands)[operands.size() - 1]->type;
    return pure(op, type, operands, flags);
}

Value Builder::pure(Op op, Type type, std::span<const Value> operands, uint8_t flags) {
    checkOperandTypes(op, type, operands);
    if (Value expanded = expandHalf(*this, op, type, operands, flags)) {
        return expanded;
    }
    if (Value simpler = simplify(*this, op, type, operands, flags)) {
        return simpler;
    }

    Key key{op, type, flags, 0, {}};
    std::ranges::copy(operands, key.operands);
    Node*& node = known_[key];
    if (!isUsable(node)) {
        // The reader relies on the addresses of buffers leaving all control flow.
        Node* home = homeOf(operands);
        if (home != open_.back() && type != Type::I64 &&
            ++open_[home->depth + 1]->immediate > kMaxHoisted) {
            home = open_.back();
        }
        node = place(home, op, type, operands, 0);
        node->flags = flags;
        node->upperBound = upperBoundOf(*node);
    }
    return node;
}

Value Builder::convert(Op op, Type type, Value value, uint8_t flags) {
    return pure(op, type, {&value, 1}, flags);
}

Value Builder::resize(Value value, Type type, bool isSigned) {
    if (bitCount(type) < bitCount(value->type)) {
        return convert(Op::Truncate, type, value);
    }
    return convert(isSigned ? Op::SignExtend : Op::ZeroExtend, type, value);
}

Value Builder::select(Value condition, Value ifTrue, Value ifFalse) {
    return apply(Op::Select, {condition, ifTrue, ifFalse});
}

Value Builder::invert(Value value) {
    return apply(Op::Xor, {value, constant(value->type, ~uint64_t{0})});
}

Values Builder::load(const Address& address, Type type, uint32_t count) {
    const Value operands[] = {address.base, address.size, address.offset};

    Node* unshared = nullptr;
    const Key key{Op::Load, type, address.flags, count, {operands[0], operands[1], operands[2]}};
    Node*& node = (address.flags & kInvariant) != 0 ? known_[key] : unshared;
    if (!isUsable(node)) {
        Node* home = (address.flags & kSpeculatable) != 0 ? homeOf(operands) : open_.back();
        node = place(home, Op::Load, type, operands, address.source);
        node->space = address.space;
        node->flags = address.flags;
        for (uint32_t i = 0; i < count; ++i) {
            addResult(node, type);
        }
    }
    return {node->results.begin(), node->results.end()};
}

void Builder::store(const Address& address, std::span<const Value> components) {
    Values operands = {address.base, address.size, address.offset};
    operands.insert(operands.end(), components.begin(), components.end());

    Node* node = append(Op::Store, components[0]->type, operands);
    node->space = address.space;
    node->flags = address.flags;
}

Value Builder::atomic(AtomicOp op, const Address& address, Value value, Value comparator) {
    const Value operands[] = {address.base, address.size, address.offset, value, comparator};
    Node* node = append(Op::Atomic, value->type, operands, static_cast<uint64_t>(op));
    node->space = address.space;
    node->flags = address.flags;
    return node;
}

Value Builder::loadField(Value structure, size_t offsetBytes, Type type, uint8_t flags) {
    flags |= kInvariant;
    return load({Space::Physical, flags, structure, u32(0), constant(Type::I32, offsetBytes)},
                type)[0];
}

Value Builder::loadRow(uint32_t slot, Type type, Value vertex) {
    if (vertex != nullptr) {
        return append(Op::LoadRow, type, {&vertex, 1}, slot);
    }

    Node*& node = known_[Key{Op::LoadRow, type, 0, slot, {}}];
    if (!isUsable(node)) {
        node = place(outsideLoops(function_.invocation->depth), Op::LoadRow, type, {}, slot);
    }
    return node;
}

uint32_t Builder::addVariable(uint64_t sizeBytes) {
    if (sizeBytes > kMaxPrivateBytes) {
        failTooLarge("the size of a private variable in bytes", kMaxPrivateBytes);
    }

    // Every access is clamped into the variable, so it has room for the widest scalar.
    std::vector<uint32_t>& sizes = function_.signature.variableBytes;
    sizes.push_back(static_cast<uint32_t>(std::max<uint64_t>((sizeBytes + 7) / 8 * 8, 8)));
    return static_cast<uint32_t>(sizes.size() - 1);
}

// A variable of a few words stays in registers, even if it is read at a computed place.
bool Builder::isChosenBySelects(uint32_t variable, Value offset, Type type) const {
    return !offset->isConstant() && byteCount(type) == 4 &&
           function_.signature.variableBytes[variable] <= kMaxSelectedBytes;
}

// It holds a variable's halves, each at twice its offset.
uint32_t Builder::wideTwinOf(uint32_t variable) {
    std::vector<uint32_t>& sizes = function_.signature.variableBytes;
    const auto [entry, isNew] = wideTwins_.emplace(variable, sizes.size());
    if (isNew) {
        sizes.push_back(2 * sizes[variable]);
    }
    return entry->second;
}

Value Builder::loadVariable(uint32_t variable, Value offset, Type type) {
    if (type == Type::F16 && function_.signature.keepsHalvesWide) {
        Value wide =
            loadVariable(wideTwinOf(variable), apply(Op::Mul, {offset, u32(2)}), Type::F32);
        return convert(Op::FloatConvert, type, wide, kIntermediate);
    }
    if (!isChosenBySelects(variable, offset, type)) {
        return append(Op::LoadVariable, type, {&offset, 1}, variable);
    }

    Value chosen = loadVariable(variable, u32(0), type);
    for (uint32_t at = 4; at < function_.signature.variableBytes[variable]; at += 4) {
        chosen = select(apply(Op::ULess, {offset, u32(at)}), chosen,
                        loadVariable(variable, u32(at), type));
    }
    return chosen;
}

void Builder::storeVariable(uint32_t variable, Value offset, Value value) {
    if (value->type == Type::F16 && function_.signature.keepsHalvesWide) {
        return storeVariable(wideTwinOf(variable), apply(Op::Mul, {offset, u32(2)}),
                             widenHalf(*this, value));
    }
    const Value operands[] = {offset, value};
    append(Op::StoreVariable, value->type, operands, variable);
}

Values Builder::callHelper(const HelperCall& call) {
    if (call.words.size() > kMaxHelperWords ||
        call.firstResult + call.resultCount > kMaxHelperWords) {
        failInternal("a helper call has too many words");
    }

    HelperEncoding encoding{static_cast<uint16_t>(call.firstResult), call.readsQuads, 0};
    Values operands = {call.function, call.first,
                       call.second != nullptr ? call.second : constant(Type::I64, 0)};
    for (size_t i = 0; i < call.words.size(); ++i) {
        if (call.words[i] != nullptr) {
            encoding.presentWords |= 1U << i;
            operands.push_back(bitcast(call.words[i], Type::I32));
        }
    }

    Node* node = append(Op::CallHelper, Type::Void, operands, std::bit_cast<uint64_t>(encoding));
    for (uint32_t i = 0; i < call.resultCount; ++i) {
        addResult(node, Type::I32);
    }
    return {node->results.begin(), node->results.end()};
}

Node* Builder::append(Op op, Type type, std::span<const Value> operands, uint64_t immediate) {
    return place(open_.back(), op, type, operands, immediate);
}

Value Builder::addResult(Node* owner, Type type) {
    Node* result = function_.makeNode(Op::Result, type);
    result->target = owner;
    result->parent = owner->op == Op::Loop ? owner : owner->parent;
    owner->results.push_back(result);
    return result;
}

Node* Builder::place(Node* home, Op op, Type type, std::span<const Value> operands,
                     uint64_t immediate) {
    Node* node = function_.makeNode(op, type);
    node->operands.assign(operands.begin(), operands.end());
    node->immediate = immediate;
    node->parent = home;
    home->body.push_back(node);
    return node;
}

// A construct joins its parent's body only when it ends. So what is added to an outer body now
// comes before the constructs that are open.
Node* Builder::homeOf(std::span<const Value> operands) const {
    size_t depth = 0;
    for (const Node* operand : operands) {
        const Node* scope = operand->parent;
        while (scope != nullptr && !scope->isOpen) {
            scope = scope->parent;
        }
        depth = std::max<size_t>(depth, scope != nullptr ? scope->depth : 0);
    }

    return depth < function_.invocation->depth ? open_[depth] : outsideLoops(depth);
}

// The innermost open construct that is in no more loops than the one at `depth`.
Node* Builder::outsideLoops(size_t depth) const {
    while (depth + 1 < open_.size() && open_[depth + 1]->op != Op::Loop) {
        ++depth;
    }
    return open_[depth];
}

Node* Builder::begin(Op op) {
    Node* node = function_.makeNode(op, Type::Void);
    node->parent = open_.empty() ? nullptr : open_.back();
    node->depth = static_cast<uint16_t>(open_.size());
    node->isOpen = true;
    open_.push_back(node);
    return node;
}

Node* Builder::beginBlock() {
    return begin(Op::Block);
}

Node* Builder::beginLoop() {
    return begin(Op::Loop);
}

Node* Builder::beginIf(Value condition) {
    Node* node = begin(Op::If);
    node->operands.push_back(condition);
    return node;
}

Node* Builder::jump(Node* target) {
    Node* node = append(Op::Jump, Type::Void, {});
    node->target = target;
    target->jumps.push_back(node);
    isReachable_ = false;
    return node;
}

void Builder::end() {
    Node* node = open_.back();
    open_.pop_back();
    node->isOpen = false;

    const bool isBlock = node->op == Op::Block;
    isReachable_ = node->op == Op::If || (isBlock && !node->jumps.empty());

    if (isBlock && node->jumps.size() == 1 && node->jumps[0] == node->body.back()) {
        node->body.pop_back();
        dissolve(node);
    } else if (isBlock && node->jumps.empty()) {
        dissolve(node);
    } else {
        node->parent->body.push_back(node);
    }
}

void Builder::dissolve(Node* construct) {
    for (Node* node : construct->body) {
        node->parent = construct->parent;
        if (node->op != Op::Loop) {
            for (Node* result : node->results) {
                result->parent = construct->parent;
            }
        }
        construct->parent->body.push_back(node);
    }
    construct->body.clear();
}

Value Builder::flattenBlock() {
    Node* block = open_.back();
    if (block->jumps.size() != 2 || block->jumps[1] != block->body.back()) {
        return nullptr;
    }
    Node* branch = block->jumps[0]->parent;
    if (branch->op != Op::If || branch->parent != block) {
        return nullptr;
    }

    const auto position = std::ranges::find(block->body, branch);
    const NodeList otherSide(position + 1, block->body.end() - 1);
    if (branch->body.size() + otherSide.size() > kMaxFlattenedOperations ||
        !std::all_of(branch->body.begin(), branch->body.end() - 1, isCheap) ||
        !std::ranges::all_of(otherSide, isCheap)) {
        return nullptr;
    }

    block->body.erase(position, block->body.end());
    branch->body.pop_back();
    dissolve(branch);
    block->body.insert(block->body.end(), otherSide.begin(), otherSide.end());
    block->jumps.clear();
    jump(block);
    return branch->operands[0];
}

}  // namespace baton::compiler::ir
