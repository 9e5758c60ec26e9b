// Subgroup instructions, in terms of the IR's ballot, shuffle, reduction and scans.
#include <algorithm>
#include <bit>

#include "compiler/ir/fold.hpp"
#include "compiler/maths/integers.hpp"
#include "compiler/reader/reader.hpp"

namespace baton::compiler::reader {
namespace {

using ir::Op;

std::optional<Op> combiningOp(spv::Op op) {
    constexpr Op kInOpcodeOrder[] = {Op::Add,  Op::FAdd, Op::Mul,  Op::FMul, Op::SMin, Op::UMin,
                                     Op::FMin, Op::SMax, Op::UMax, Op::FMax, Op::And,  Op::Or,
                                     Op::Xor,  Op::And,  Op::Or,   Op::Xor};
    if (op < spv::Op::OpGroupNonUniformIAdd || op > spv::Op::OpGroupNonUniformLogicalXor) {
        return std::nullopt;
    }
    return kInOpcodeOrder[static_cast<uint32_t>(op) -
                          static_cast<uint32_t>(spv::Op::OpGroupNonUniformIAdd)];
}

// The instructions of SPV_KHR_shader_ballot and SPV_KHR_subgroup_vote have no scope operand.
size_t firstValueOf(const Instruction& instruction) {
    const bool hasScope = instruction.op < spv::Op::OpSubgroupBallotKHR ||
                          instruction.op == spv::Op::OpGroupNonUniformRotateKHR;
    return hasScope ? 1 : 0;
}

bool reachesPastQuad(spv::Op op) {
    return (op >= spv::Op::OpGroupNonUniformElect && op <= spv::Op::OpGroupNonUniformLogicalXor) ||
           (op >= spv::Op::OpSubgroupBallotKHR && op <= spv::Op::OpSubgroupReadInvocationKHR);
}

}  // namespace

Expr Reader::ballot(ir::Value condition) {
    if (condition->type != ir::Type::Bool) {
        failInvalid("the predicate is not a Boolean");
    }

    ir::Node* node = builder_.append(Op::Ballot, ir::Type::I32, {&condition, 1});
    node->upperBound = (1U << signature_.laneCount) - 1;
    return {builder_, node};
}

Exprs Reader::ballotVector(Expr bits) {
    return {bits, u32(0), u32(0), u32(0)};
}

Expr Reader::firstLane() {
    return ballot(builder_.boolean(true)).apply(Op::TrailingZeros);
}

Expr Reader::shuffle(Expr value, Expr source) {
    const bool isBool = value.type() == ir::Type::Bool;
    const ir::Value operands[] = {isBool ? value.resize(ir::Type::I32) : value,
                                  source.resize(ir::Type::I32) & (signature_.laneCount - 1)};
    const Expr result = value.like(builder_.append(Op::Shuffle, operands[0]->type, operands));
    return isBool ? ~result.equals(0) : result;
}

Exprs Reader::shuffle(Id value, Expr source) {
    Exprs components = vectorOf(value);
    for (Expr& component : components) {
        component = shuffle(component, source);
    }
    return components;
}

bool Reader::readSubgroup(const Instruction& instruction) {
    if (reachesPastQuad(instruction.op)) {
        signature_.interface.flags |= shader::kStageSeesSubgroup;
    }
    if (const std::optional<Op> op = combiningOp(instruction.op)) {
        readReduction(instruction, *op);
        return true;
    }

    const size_t first = firstValueOf(instruction);
    switch (instruction.op) {
        case spv::Op::OpGroupNonUniformElect:
            define(instruction, lane().equals(firstLane()));
            return true;
        case spv::Op::OpGroupNonUniformAll:
        case spv::Op::OpSubgroupAllKHR:
            define(instruction, ballot(~scalarOf(instruction[first])).equals(0));
            return true;
        case spv::Op::OpGroupNonUniformAny:
        case spv::Op::OpSubgroupAnyKHR:
            define(instruction, ~ballot(scalarOf(instruction[first])).equals(0));
            return true;
        case spv::Op::OpGroupNonUniformAllEqual:
        case spv::Op::OpSubgroupAllEqualKHR: {
            const Exprs mine = vectorOf(instruction[first]);
            const Exprs leader = shuffle(instruction[first], firstLane());
            Expr differs(builder_, builder_.boolean(false));
            for (size_t i = 0; i < mine.size(); ++i) {
                differs = differs | ~mine[i].equals(leader[i]);
            }
            define(instruction, ballot(differs).equals(0));
            return true;
        }
        default:
            return readBallot(instruction) || readShuffle(instruction);
    }
}

bool Reader::readBallot(const Instruction& instruction) {
    const auto bitsOf = [&](size_t operand) {
        return scalarOf(instruction[operand]) & ((1U << signature_.laneCount) - 1);
    };
    const auto defineInteger = [&](Expr value) {
        define(instruction, value.resize(types_[instruction.type].scalar));
    };

    switch (instruction.op) {
        case spv::Op::OpGroupNonUniformBallot:
        case spv::Op::OpSubgroupBallotKHR:
            define(instruction,
                   ballotVector(ballot(scalarOf(instruction[firstValueOf(instruction)]))));
            return true;
        case spv::Op::OpGroupNonUniformInverseBallot:
            define(instruction, (bitsOf(1) >> lane() & 1).equals(1));
            return true;
        case spv::Op::OpGroupNonUniformBallotBitExtract:
            define(instruction,
                   (bitsOf(1) >> scalarOf(instruction[2]).resize(ir::Type::I32) & 1).equals(1));
            return true;
        case spv::Op::OpGroupNonUniformBallotBitCount: {
            const auto operation = static_cast<spv::GroupOperation>(instruction[1]);
            Expr bits = bitsOf(2);
            if (operation != spv::GroupOperation::Reduce) {
                const Expr own = u32(operation == spv::GroupOperation::InclusiveScan ? 2 : 1);
                bits = bits & ((own << lane()) - 1);
            }
            defineInteger(bits.apply(Op::PopCount));
            return true;
        }
        case spv::Op::OpGroupNonUniformBallotFindLSB:
            defineInteger(bitsOf(1).apply(Op::TrailingZeros));
            return true;
        case spv::Op::OpGroupNonUniformBallotFindMSB:
            defineInteger(maths::highestBit(bitsOf(1)));
            return true;
        default:
            return false;
    }
}

bool Reader::readShuffle(const Instruction& instruction) {
    const size_t first = firstValueOf(instruction);
    const auto operand = [&] { return scalarOf(instruction[first + 1]).resize(ir::Type::I32); };
    const auto shuffleFrom = [&](Expr source) {
        define(instruction, shuffle(instruction[first], source));
        return true;
    };

    switch (instruction.op) {
        case spv::Op::OpGroupNonUniformBroadcastFirst:
        case spv::Op::OpSubgroupFirstInvocationKHR:
            return shuffleFrom(firstLane());
        case spv::Op::OpGroupNonUniformBroadcast:
        case spv::Op::OpGroupNonUniformShuffle:
        case spv::Op::OpSubgroupReadInvocationKHR:
            return shuffleFrom(operand());
        case spv::Op::OpGroupNonUniformShuffleXor:
            return shuffleFrom(lane() ^ operand());
        case spv::Op::OpGroupNonUniformShuffleUp:
            return shuffleFrom(lane() - operand());
        case spv::Op::OpGroupNonUniformShuffleDown:
            return shuffleFrom(lane() + operand());
        case spv::Op::OpGroupNonUniformQuadBroadcast:
            return shuffleFrom((lane() & ~3U) + operand());
        case spv::Op::OpGroupNonUniformQuadSwap:
            return shuffleFrom(lane() ^ (operand() + 1));
        case spv::Op::OpGroupNonUniformRotateKHR: {
            const uint64_t within =
                (instruction.size() > 3 ? constantOf(instruction[3]) : signature_.laneCount) - 1;
            return shuffleFrom((lane() & ~within) | ((lane() + operand()) & within));
        }
        default:
            return false;
    }
}

void Reader::readReduction(const Instruction& instruction, Op op) {
    ir::Combination combination{op, signature_.laneCount};
    Op kind = Op::Reduce;
    switch (static_cast<spv::GroupOperation>(instruction[1])) {
        case spv::GroupOperation::Reduce:
            break;
        case spv::GroupOperation::InclusiveScan:
            kind = Op::InclusiveScan;
            break;
        case spv::GroupOperation::ExclusiveScan:
            kind = Op::ExclusiveScan;
            break;
        case spv::GroupOperation::ClusteredReduce:
            combination.clusterSize = static_cast<uint32_t>(std::bit_floor(
                std::clamp<uint64_t>(constantOf(instruction[3]), 1, signature_.laneCount)));
            break;
        default:
            failUnsupported("a partitioned group operation");
    }

    // Booleans are combined as masks of 32 bits, and halves as floats.
    Exprs components = vectorOf(instruction[2]);
    for (Expr& component : components) {
        const ir::Type type = component.type();
        ir::Value value = component;
        if (type == ir::Type::Bool) {
            value = component.resize(ir::Type::I32, true);
        } else if (type == ir::Type::F16) {
            value = component.convert(Op::FloatConvert, ir::Type::F32);
        }

        ir::checkOperandTypes(op, value->type, {&value, 1});
        component =
            component.like(builder_.append(kind, value->type, {&value, 1}, combination.pack()));
        if (type == ir::Type::Bool) {
            component = component.isNegative();
        } else if (type == ir::Type::F16) {
            component = component.convert(Op::FloatConvert, type);
        }
    }
    define(instruction, components);
}

}  // namespace baton::compiler::reader
