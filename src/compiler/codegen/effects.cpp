// The nodes that touch memory or call out.
#include <algorithm>
#include <bit>
#include <cstdlib>

#include "compiler/codegen/emitter.hpp"
#include "compiler/ir/builder.hpp"
#include "shader/kernel.hpp"

namespace baton::compiler::codegen {
namespace {

using ir::Op;

// Small enough that it cannot carry an offset in a buffer past 2^31.
constexpr int64_t kMaxDisplacement = 1 << 19;

// Booleans are words in a variable.
ir::Type storedType(ir::Type type) {
    return type == ir::Type::Bool ? ir::Type::I32 : type;
}

}  // namespace

Access Emitter::accessOf(const Node* node, uint32_t count) {
    const Node* base = node->operands[0];
    const Node* size = node->operands[1];
    const Node* offset = node->operands[2];

    Access access{.space = node->space,
                  .type = node->type,
                  .count = count,
                  .partCount = node->partCount,
                  .mask = active_.mask};
    access.isPadded = node->space == ir::Space::Workgroup || base->op == Op::ConstantData;
    const bool isInRange =
        size->isConstant() && offset->upperBound + access.bytes() <= size->immediate;
    access.isChecked =
        !isInRange && (node->has(ir::kChecked) || node->space == ir::Space::Workgroup);

    if (offset->op == Op::Add && offset->operands[1]->isConstant()) {
        const int64_t displacement = ir::signExtend(offset->type, offset->operands[1]->immediate);
        if (std::abs(displacement) <= kMaxDisplacement) {
            access.displacement = static_cast<int32_t>(displacement);
            offset = offset->operands[0];
        }
    }

    const bool isSpread =
        node->space == ir::Space::Physical && !isVarying(base) && isUniform(offset);
    const bool hasOneBase = (isUniform(base) && isUniform(size)) || isSpread;
    access.base =
        code_.cast(LLVMIntToPtr, hasOneBase ? valueOf(base) : vectorOf(base), code_.pointer());
    access.size = hasOneBase ? valueOf(size) : vectorOf(size);
    access.offset = hasOneBase || isUniform(offset) ? valueOf(offset) : vectorOf(offset);
    if (hasOneBase) {
        access.laneOffsets = facts_[isSpread ? base : offset].shape.offsets;
    }

    // Seen as an offset from the scratch memory, the address needs no register of its own.
    if (base->op == Op::WorkgroupMemory) {
        access.base = code_.offsetBy(code_.parameter(1),
                                     code_.i64(ir::kWorkgroupPaddingBytes + base->immediate));
    }
    return access;
}

Access Emitter::accessOfVariable(const Node* node) {
    const Node* position = node->operands[0];
    const ir::Type type = storedType(node->type);
    const uint32_t last = variableBytes_[node->immediate] - ir::byteCount(type);

    const bool isInRange = position->upperBound <= last;
    uint64_t displacement = 0;
    if (isInRange && position->op == Op::Add && position->operands[1]->isConstant() &&
        position->operands[1]->immediate * lanes_.count() <= kMaxDisplacement) {
        displacement = position->operands[1]->immediate * lanes_.count();
        position = position->operands[0];
    }

    Val offset = isUniform(position) ? valueOf(position) : vectorOf(position);
    if (!isInRange) {
        offset = code_.intrinsic("llvm.umin", {offset, Code::constant(LLVMTypeOf(offset), last)});
    }

    Val start = code_.binary(LLVMMul, segments_.subgroup(), privateStride_);
    Access access{
        .type = type, .mask = active_.mask, .displacement = static_cast<int32_t>(displacement)};
    access.base = code_.offsetBy(code_.offsetBy(code_.parameter(1), start),
                                 code_.i64(privateStart_ + variableOffsets_[node->immediate]));
    access.size = code_.i32(uint64_t{last + ir::byteCount(type)} * lanes_.count());
    access.offset = code_.binary(LLVMMul, offset, lanes_.count());
    interleaveLanes(access, isUniform(position));
    return access;
}

// Makes an access reach each lane's own element, of a vector that no other thread uses.
void Emitter::interleaveLanes(Access& access, bool isUniformOffset) {
    access.space = ir::Space::Workgroup;
    const auto step = static_cast<int32_t>(access.elementBytes());
    if (isUniformOffset) {
        // The lanes that were never launched have places of their own, which nobody reads.
        access.mask = segments_.isLaunchMask(access.mask) ? nullptr : access.mask;
        for (uint32_t lane = 0; lane < lanes_.count(); ++lane) {
            access.laneOffsets[lane] = static_cast<int32_t>(lane) * step;
        }
    } else {
        access.offset =
            code_.binary(LLVMAdd, access.offset, lanes_.sequence(code_.integer(32), step));
    }
}

void Emitter::emitEffect(const Node* node) {
    if (emitRecordEffect(node)) {
        return;
    }

    const bool isPlainLoad = node->op == Op::Load && !node->has(ir::kVolatile);
    if (!isPlainLoad && node->op != Op::LoadVariable && node->op != Op::StoreVariable) {
        lastOrderedSegment_ = segments_.number();
    }

    const auto& operands = node->operands;
    const auto cheapestForm = [&](const Node* value) {
        return isUniform(value) ? valueOf(value) : vectorOf(value);
    };

    if (node->op == Op::Load) {
        const Vals loaded =
            memory_.load(accessOf(node, static_cast<uint32_t>(node->results.size())));
        for (size_t i = 0; i < loaded.size(); ++i) {
            define(node->results[i], loaded[i]);
        }
    } else if (node->op == Op::Store) {
        const bool isToOnePlace = std::all_of(operands.begin(), operands.begin() + 3,
                                              [&](const Node* part) { return isUniform(part); });
        Vals components;
        for (const Node* component : std::span(operands).subspan(3)) {
            components.push_back(isToOnePlace ? cheapestForm(component) : vectorOf(component));
        }
        memory_.store(accessOf(node, static_cast<uint32_t>(components.size())), components);
    } else if (node->op == Op::LoadVariable) {
        Val value = memory_.load(accessOfVariable(node))[0];
        const bool isBool = node->type == ir::Type::Bool;
        define(node, isBool ? lanes_.toMask(code_.compare(LLVMIntSLT, value, uint64_t{0})) : value);
    } else if (node->op == Op::StoreVariable) {
        Val value = vectorOf(operands[1]);
        const bool isBool = node->type == ir::Type::Bool;
        memory_.store(accessOfVariable(node), {isBool ? code_.resize(value, 32, true) : value});
    } else if (node->op == Op::Atomic) {
        Val old = memory_.atomic(accessOf(node, 1), static_cast<ir::AtomicOp>(node->immediate),
                                 cheapestForm(operands[3]), cheapestForm(operands[4]),
                                 facts_[node].isUsed);
        if (old != nullptr) {
            define(node, old);
        }
    } else if (node->op == Op::ReadClock) {
        define(node, code_.intrinsic("llvm.readcyclecounter", {}, {}));
    } else if (node->op == Op::Fence) {
        LLVMBuildFence(code_.builder(), LLVMAtomicOrderingAcquireRelease, 0, "");
    } else {
        emitHelperCall(node);
    }
}

// Each record has words of its own, so that none need be kept across another's call.
Val Emitter::helperWord(size_t index, uint32_t record) {
    constexpr size_t kRecordBytes = ir::kMaxHelperWords * sizeof(LaneWords);
    if (helperWords_ == nullptr) {
        helperWords_ =
            code_.local(LLVMArrayType2(code_.integer(8), recordsAtOnce() * kRecordBytes));
    }
    return code_.offsetBy(helperWords_,
                          code_.i64(record * kRecordBytes + index * sizeof(LaneWords)));
}

Val Emitter::loadHelperWord(size_t index) {
    Ty type = Code::vector(code_.integer(32), std::min(lanes_.count(), kMaxLanes));
    Vals parts;
    for (uint32_t record = 0; record < recordsAtOnce(); ++record) {
        parts.push_back(code_.load(type, helperWord(index, record)));
    }
    return code_.concatenate(parts);
}

// Of several records, those with none of the lanes get no call.
Vals Emitter::callHelper(const Node* node, const Vals& pointers, Val laneBits) {
    const auto encoding = std::bit_cast<ir::HelperEncoding>(node->immediate);
    uint32_t present = encoding.presentWords;
    for (const Node* input : std::span(node->operands).subspan(3)) {
        Val value = vectorOf(input);
        for (uint32_t record = 0; record < recordsAtOnce(); ++record) {
            code_.store(lanesOfRecord(value, record),
                        helperWord(std::countr_zero(present), record));
        }
        present &= present - 1;
    }

    const auto pointer = [&](size_t i) {
        return code_.cast(LLVMIntToPtr, pointers[i], code_.pointer());
    };
    for (uint32_t record = 0; record < recordsAtOnce(); ++record) {
        Val bits = recordsAtOnce() > 1 ? bitsOfRecord(laneBits, record) : laneBits;
        const auto call = [&] {
            code_.call(pointer(0), {pointer(1), pointer(2), helperWord(0, record), bits});
            return Vals{};
        };
        if (recordsAtOnce() > 1) {
            code_.choose(code_.compare(LLVMIntNE, bits, uint64_t{0}), call, [] { return Vals{}; });
        } else {
            call();
        }
    }

    Vals results;
    for (size_t i = 0; i < node->results.size(); ++i) {
        results.push_back(loadHelperWord(encoding.firstResult + i));
    }
    return results;
}

// Where the pointers vary, each round serves the lanes that agree with the first one left.
void Emitter::emitHelperCall(const Node* node) {
    const auto pointers = std::span(node->operands).first(3);
    Vals results;
    if (std::ranges::all_of(pointers, [&](const Node* pointer) { return isUniform(pointer); })) {
        // Reading is safe in any lane, and a derivative of the result wants the whole quad's.
        Val laneBits = lanes_.bits(active_.mask);
        if (function_.signature.isFragment() && !node->results.empty()) {
            laneBits = wholeQuads(laneBits);
        }
        results = callHelper(
            node, {valueOf(pointers[0]), valueOf(pointers[1]), valueOf(pointers[2])}, laneBits);
    } else {
        results = callHelperInRounds(node);
    }

    for (size_t i = 0; i < results.size(); ++i) {
        define(node->results[i], results[i]);
    }
}

Vals Emitter::callHelperInRounds(const Node* node) {
    Ty words = lanes_.vectorType(ir::Type::I32);
    Vals merged;
    for (size_t i = 0; i < node->results.size(); ++i) {
        code_.store(LLVMConstNull(words), merged.emplace_back(code_.local(words)));
    }
    Val remaining = code_.local(code_.integer(lanes_.bitCount()));
    code_.store(lanes_.bits(active_.mask), remaining);
    Label round = code_.newLabel();
    code_.branch(round);

    code_.begin(round);
    Val left = code_.load(code_.integer(lanes_.bitCount()), remaining);
    Val leader = code_.intrinsic("llvm.cttz", {left, Code::constant(code_.integer(1), 1)});
    Val served = lanes_.fromBits(left);
    Vals chosen;
    for (const Node* pointer : std::span(node->operands).first(3)) {
        Val all = vectorOf(pointer);
        Val agrees = code_.compare(LLVMIntEQ, all,
                                   lanes_.splat(chosen.emplace_back(code_.extract(all, leader))));
        served = lanes_.intersect(served, lanes_.toMask(agrees));
    }

    Vals results = callHelper(node, chosen, lanes_.bits(served));
    for (size_t i = 0; i < results.size(); ++i) {
        results[i] = lanes_.blend(served, results[i], code_.load(words, merged[i]));
        code_.store(results[i], merged[i]);
    }

    left = code_.binary(LLVMXor, left, lanes_.bits(served));
    code_.store(left, remaining);
    Label done = code_.newLabel();
    code_.branch(code_.compare(LLVMIntNE, left, uint64_t{0}), round, done);
    code_.begin(done);
    return results;
}

}  // namespace baton::compiler::codegen
