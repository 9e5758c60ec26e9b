// The compiler's own form of a shader: scalar SSA code for one invocation, as a tree.
//
// Control flow has four parts. A Block is left by a Jump to it, which goes to the Block's end. A
// Loop is repeated by a Jump to it, which is the last node of its body. An If runs its body or
// skips it. No body runs off its end: each finishes with a Jump, or with a construct that is only
// left by Jumps further out. A Jump's operands become the results of its target.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <memory_resource>
#include <string>
#include <vector>

#include "shader/compiler_module.hpp"
#include "shader/graphics_stage.hpp"

namespace baton::compiler::ir {

enum class Type : uint8_t { Void, Bool, I8, I16, I32, I64, F16, F32, F64 };

uint32_t bitCount(Type type);
uint32_t byteCount(Type type);  // In private and workgroup memory, a Bool takes four.
uint64_t allOnes(Type type);
int64_t signExtend(Type type, uint64_t bits);
Type integerType(uint32_t bits);

inline bool isFloat(Type type) {
    return type >= Type::F16;
}

enum class Op : uint8_t {
    Constant,
    Result,  // Of the node `target`: a loaded component, a helper's output, or a phi.

    // What the dispatch provides. Addresses are I64.
    Arguments,
    WorkgroupMemory,  // immediate: the offset
    ConstantData,     // immediate: the offset
    PrintFunction,
    WorkgroupId,  // immediate: the axis
    SubgroupId,
    LaneIndex,

    // Pure operations, from Add to Select. None traps, whatever its operands. A shift takes its
    // count modulo the width.
    Add,
    Sub,
    Mul,
    UDiv,
    SDiv,
    URem,
    SRem,
    And,
    Or,
    Xor,
    Shl,
    LShr,
    AShr,
    UMin,
    UMax,
    SMin,
    SMax,
    PopCount,
    LeadingZeros,
    TrailingZeros,
    BitReverse,
    AddByteProducts,  // To the third operand: the first's unsigned bytes times the second's signed.
    Equal,
    ULess,
    SLess,
    FEqual,  // The three are false if an operand is NaN.
    FLess,
    FLessEqual,
    FAdd,
    FSub,
    FMul,
    FDiv,
    FMin,  // Both give the first operand if either is NaN.
    FMax,
    MulAdd,  // Fused where the CPU can.
    FNeg,
    FAbs,
    Sqrt,
    InverseSqrt,
    Floor,
    Ceil,
    RoundToZero,
    RoundToEven,
    ZeroExtend,
    SignExtend,
    Truncate,
    FloatToUnsigned,
    FloatToSigned,
    UnsignedToFloat,
    SignedToFloat,
    FloatConvert,
    Bitcast,
    Select,

    // Operations across the active lanes of a subgroup.
    Ballot,
    Shuffle,        // value, lane
    Reduce,         // immediate: a Combination
    InclusiveScan,  // immediate: a Combination
    ExclusiveScan,  // immediate: a Combination

    Load,  // base, size, offset; immediate: Address::source; results: consecutive components
    LoadVariable,   // offset; immediate: the variable
    LoadRow,        // the vertex, if the slot has several; immediate: the shader::Slot
    LoadOutputRow,  // Likewise, for an output of a control stage.
    ReadClock,
    Interpolate,    // a sample's index, or two offsets; immediate: an Interpolation
    IsLive,         // Whether a fragment is neither a helper nor discarded.
    IsStranded,     // immediate: the cost of a trip; see passes/stranded_helpers.hpp
    Store,          // base, size, offset, consecutive components
    StoreVariable,  // offset, value; immediate: the variable
    Atomic,         // base, size, offset, value, comparator; immediate: an AtomicOp
    CallHelper,     // see Builder::callHelper
    StoreRow,       // value, then perhaps the vertex; immediate: the shader::Slot
    Discard,        // condition. The lanes become helpers, and run on while any is live.
    LaneFence,  // Orders the accesses of a subgroup's lanes. Only mergeAccesses needs to see it.
    Fence,
    Barrier,

    Block,
    Loop,  // operands: the first values of its results
    If,
    Jump,
};

inline bool isPure(Op op) {
    return op >= Op::Add && op <= Op::Select;
}

inline bool isSubgroupOp(Op op) {
    return op >= Op::Ballot && op <= Op::ExclusiveScan;
}

inline bool hasBody(Op op) {
    return op >= Op::Block && op <= Op::If;
}

enum class AtomicOp : uint8_t {
    Load,
    Store,
    Exchange,
    CompareExchange,
    Add,
    And,
    Or,
    Xor,
    UMin,
    UMax,
    SMin,
    SMax,
    FAdd,
    FMin,
    FMax,
};

// How a subgroup operation combines lanes, in clusters of `clusterSize`.
struct Combination {
    Op op;
    uint32_t clusterSize;

    uint64_t pack() const { return uint64_t{clusterSize} << 8 | static_cast<uint8_t>(op); }

    static Combination unpack(uint64_t bits) {
        return {static_cast<Op>(bits & 0xff), static_cast<uint32_t>(bits >> 8)};
    }
};

struct Interpolation {
    uint32_t slot;
    shader::InterpolationSite site;
};

// What the trips through loops that only helpers make may cost one subgroup.
inline constexpr uint32_t kHelperAllowance = 1 << 16;

enum class Space : uint8_t {
    Buffer,     // `size` bytes from `base` can be read, and other threads may write them.
    Physical,   // Nothing is known of the size.
    Workgroup,  // One thread's memory, with kWorkgroupPaddingBytes on each side.
};

// The most that one Load or Store holds. Robust access may void a whole vector of this size if a
// part of it is out of range.
inline constexpr uint32_t kMaxAccessBytes = 16;
inline constexpr uint32_t kMaxAccessComponents = 4;

// The same for one that mergeAccesses has made of several.
inline constexpr uint32_t kMaxJoinedBytes = 64;
inline constexpr uint32_t kMaxJoinedComponents = 16;

// The widest span that one vector access covers.
inline constexpr uint32_t kWorkgroupPaddingBytes = 512;

enum Flag : uint8_t {
    kChecked = 1 << 0,       // Past `size`, a Buffer access reads zero and writes nothing.
    kInvariant = 1 << 1,     // The memory does not change during the dispatch.
    kSpeculatable = 1 << 2,  // An invariant load that is safe where the shader would not make it.
    kPrecise = 1 << 3,       // Rounded on its own, never fused with its neighbours.
    kKeepRolled = 1 << 4,    // A loop that the shader asks not to unroll.
    kIntermediate = 1 << 5,  // A narrowing to F16 that further arithmetic may skip.
    kLikely = 1 << 6,        // An If whose body nearly always runs.
    kVolatile = 1 << 7,      // An access that later ones must not pass.
};

struct Node;
using Value = Node*;
using Values = std::vector<Value>;
using NodeList = std::pmr::vector<Node*>;

struct Node {
    explicit Node(std::pmr::memory_resource* memory)
        : operands(memory), results(memory), body(memory), jumps(memory) {}

    bool isConstant() const { return op == Op::Constant; }
    bool isConstant(uint64_t bits) const { return op == Op::Constant && immediate == bits; }
    bool has(Flag flag) const { return (flags & flag) != 0; }

    Op op = Op::Constant;
    Type type = Type::Void;
    Space space = Space::Buffer;
    uint8_t flags = 0;
    bool isOpen = false;                 // A construct that the builder is inside.
    uint8_t partCount = 1;               // How many equal Loads were joined into this one.
    uint16_t depth = 0;                  // Of a construct.
    uint32_t id = 0;                     // Dense, for the passes' side tables.
    uint64_t immediate = 0;              // In a construct, how many values were hoisted out of it.
    uint64_t upperBound = ~uint64_t{0};  // Of an integer, taken as unsigned.

    // The construct in whose body the value can be used; null for a constant.
    Node* parent = nullptr;
    Node* target = nullptr;

    NodeList operands;
    NodeList results;
    NodeList body;
    NodeList jumps;  // To this Block or Loop.
};

// Four times the largest subgroup: see Signature::canWiden.
inline constexpr uint32_t kMaxLanes = 64;

// All that is known of a kernel apart from its code.
struct Signature {
    // To the rest of the compiler, a subgroup of a graphics stage is a workgroup of its own. In a
    // control stage, whose lanes are patches, that workgroup has a subgroup for each invocation.
    shader::Stage stage = shader::Stage::Compute;
    shader::StageInterface interface;
    uint32_t inputVertexCount = 0;

    // A StoreRow to any other slot does nothing.
    std::bitset<shader::kSlotCount> writtenSlots;

    uint32_t laneCount = 0;
    uint32_t invocationCount = 0;
    uint32_t workgroupMemoryBytes = 0;
    bool hasHalfConversion = false;

    // Whether private variables hold halves as floats, so that a chain of arithmetic through them
    // need not round at each step.
    bool keepsHalvesWide = false;

    // Whether each result must have the same bits in a scalar as in a vector.
    bool isRoundingSettled = false;

    // The largest workgroup ids.
    std::array<uint32_t, 3> lastGroup = {UINT32_MAX, UINT32_MAX, UINT32_MAX};

    // Whether the shader could not tell if it ran with more lanes: twice as many in a compute
    // shader, and up to four times in a graphics stage.
    bool canWiden = false;

    // As in shader::CompileOptions.
    uint32_t subgroupOrder = 0;

    std::vector<uint32_t> variableBytes;
    std::vector<uint8_t> constantData;

    bool isGraphics() const { return stage != shader::Stage::Compute; }
    bool isFragment() const { return stage == shader::Stage::Fragment; }

    // Whether an input is one word of the record's patch, and not a row.
    bool isPatchWord(uint64_t slot) const {
        return stage == shader::Stage::Evaluation &&
               (slot < shader::kSlotTessCoord || slot >= shader::kSlotTessCoord + 3);
    }

    uint32_t subgroupCount() const { return (invocationCount + laneCount - 1) / laneCount; }
};

class Function {
public:
    explicit Function(Signature& kernel);

    Node* makeNode(Op op, Type type);
    uint32_t nodeCount() const { return nodeCount_; }

    Signature& signature;

    // Three Blocks, each the last node of the one before. They run once for each call of the
    // kernel, each workgroup and each invocation. Only the last has Jumps.
    Node* dispatch = nullptr;
    Node* workgroup = nullptr;
    Node* invocation = nullptr;

private:
    std::pmr::monotonic_buffer_resource memory_{size_t{64} * 1024};
    uint32_t nodeCount_ = 0;
};

// Calls `visit` for every node below `construct`, in program order.
template <typename Visitor>
void forEachNode(const Node* construct, const Visitor& visit) {
    for (Node* node : construct->body) {
        visit(node);
        if (hasBody(node->op)) {
            forEachNode(node, visit);
        }
    }
}

// Whether `inner` is `outer` or lies inside it.
bool encloses(const Node* outer, const Node* inner);

}  // namespace baton::compiler::ir
