// Building and taking apart composites, and the products of vectors and matrices.
#include <algorithm>

#include "compiler/maths/linear_algebra.hpp"
#include "compiler/reader/reader.hpp"
#include "compiler/size_limits.hpp"

namespace baton::compiler::reader {

// The first scalar of the part that the indices lead to, and how many it has.
std::pair<uint64_t, uint64_t> Reader::findPart(const TypeInfo& type,
                                               std::span<const uint32_t> indices) {
    const TypeInfo* part = &type;
    uint64_t first = 0;
    for (const uint32_t index : indices) {
        first += part->scalarsBefore(index);
        part = &part->child(index);
    }
    return {first, part->scalarCount};
}

bool Reader::readComposite(const Instruction& instruction) {
    if (readLargeComposite(instruction)) {
        return true;
    }

    ir::Values result;
    switch (instruction.op) {
        case spv::Op::OpUndef:
        case spv::Op::OpConstantNull:
            defineZero(instruction);
            return true;
        case spv::Op::OpCopyObject: {
            Object copy = objectOf(instruction[0]);
            scalarCount_ += copy.scalars.size();
            objects_[instruction.result] = std::move(copy);
            return true;
        }
        case spv::Op::OpAssumeTrueKHR:
            return true;
        case spv::Op::OpExpectKHR:
        case spv::Op::OpCopyLogical:
            result = scalarsOf(instruction[0]);
            break;
        case spv::Op::OpConstantComposite:
        case spv::Op::OpSpecConstantComposite:
        case spv::Op::OpCompositeConstruct:
            if (types_[instruction.type].scalarCount > kMaxValueScalars) {
                failTooLarge("the number of scalars in one value", kMaxValueScalars);
            }
            for (const Id part : instruction.operands) {
                const ir::Values& scalars = scalarsOf(part);
                result.insert(result.end(), scalars.begin(), scalars.end());
            }
            if (types_[instruction.type].op == spirv::kOpTypeMatrix && result.size() == 1) {
                result = ir::Values(types_[instruction.type].childCount, result[0]);
            }
            break;
        case spv::Op::OpCompositeExtract: {
            const auto [first, count] =
                findPart(*objectOf(instruction[0]).type, instruction.operands.subspan(1));
            const auto part = std::span(scalarsOf(instruction[0])).subspan(first, count);
            result.assign(part.begin(), part.end());
            break;
        }
        case spv::Op::OpCompositeInsert: {
            result = scalarsOf(instruction[1]);
            const auto [first, count] =
                findPart(*objectOf(instruction[1]).type, instruction.operands.subspan(2));
            for (size_t i = 0; i < count; ++i) {
                result[first + i] = scalarsOf(instruction[0]).at(i);
            }
            break;
        }
        case spv::Op::OpVectorShuffle: {
            ir::Values both = scalarsOf(instruction[0]);
            const ir::Values& second = scalarsOf(instruction[1]);
            both.insert(both.end(), second.begin(), second.end());
            for (const uint32_t index : instruction.operands.subspan(2)) {
                result.push_back(both.at(index < both.size() ? index : 0));
            }
            break;
        }
        case spv::Op::OpVectorExtractDynamic: {
            const Exprs components = vectorOf(instruction[0]);
            Expr chosen = components.at(0);
            for (size_t i = 1; i < components.size(); ++i) {
                chosen = chosen.unless(scalarOf(instruction[1]).equals(i), components[i]);
            }
            result = {chosen};
            break;
        }
        case spv::Op::OpVectorInsertDynamic:
            for (const Expr& component : vectorOf(instruction[0])) {
                result.push_back(component.unless(scalarOf(instruction[2]).equals(result.size()),
                                                  scalarOf(instruction[1])));
            }
            break;
        case spv::Op::OpTranspose: {
            const Exprs transposed =
                maths::transpose(vectorOf(instruction[0]), types_[instruction.type].childCount);
            result.assign(transposed.begin(), transposed.end());
            break;
        }
        case spv::Op::OpDot:
        case spv::Op::OpVectorTimesMatrix:
        case spv::Op::OpMatrixTimesVector:
        case spv::Op::OpMatrixTimesMatrix:
        case spv::Op::OpOuterProduct:
            readMatrixProduct(instruction);
            return true;
        default:
            return false;
    }

    define(instruction, std::move(result));
    return true;
}

// Each is a product of matrices, with a vector as one row or one column.
void Reader::readMatrixProduct(const Instruction& instruction) {
    const uint32_t inner =
        instruction.op == spv::Op::OpOuterProduct ? 1 : objectOf(instruction[0]).type->childCount;
    const uint8_t flags = flagsOf(instruction);
    define(instruction, maths::multiply(vectorOf(instruction[0], flags),
                                        vectorOf(instruction[1], flags), inner));
}

}  // namespace baton::compiler::reader
