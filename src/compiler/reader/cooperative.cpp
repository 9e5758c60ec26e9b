// Cooperative matrices. Row by row, each component of one is a vector of consecutive columns.
#include <algorithm>

#include "compiler/maths/integers.hpp"
#include "compiler/maths/packing.hpp"
#include "compiler/reader/reader.hpp"

namespace baton::compiler::reader {
namespace {

// The literal operand of a product.
constexpr uint32_t kFirstIsSigned = 1;
constexpr uint32_t kSecondIsSigned = 2;
constexpr uint32_t kResultIsSigned = 8;
constexpr uint32_t kSaturates = 16;

constexpr uint64_t kMaxMatrixComponents = 128;

// Room for the two factors of a product, in words.
constexpr uint32_t kMaxFactorWords = 256;
constexpr uint32_t kFactorAreaBytes = 2 * kMaxFactorWords * 4;

// The words of a product's factors, where a loop can index them and broadcast any one.
struct Factors {
    ir::Address at(Expr word) const {
        ir::Address address = area;
        address.offset = word * 4 + area.offset;
        return address;
    }

    ir::Address area;
    uint32_t depth;  // How many terms each sum has.
    uint32_t columns;
};

// Four rows become one, of words.
Exprs packRows(const Exprs& bytes, size_t perRow) {
    Exprs words;
    for (size_t first = 0; first < bytes.size(); first += 4 * perRow) {
        for (size_t i = first; i < first + perRow; ++i) {
            const Exprs column = {bytes[i], bytes[i + perRow], bytes[i + 2 * perRow],
                                  bytes[i + 3 * perRow]};
            words.push_back(maths::reinterpret(column, ir::Type::I32)[0]);
        }
    }
    return words;
}

const TypeInfo& matrixType(const TypeInfo* type) {
    if (type->op != spirv::kOpTypeMatrix) {
        failInvalid("%" + std::to_string(type->id) + " is not a cooperative matrix type");
    }
    return *type;
}

void checkProduct(const TypeInfo& left, const TypeInfo& right, const TypeInfo& result,
                  uint32_t laneCount) {
    if (right.matrixColumns != result.matrixColumns ||
        right.childCount * laneCount != left.matrixColumns * result.matrixColumns ||
        left.childCount * result.matrixColumns != result.childCount * left.matrixColumns) {
        failInvalid("the sizes of the matrices do not match");
    }

    const auto isReal = [](const TypeInfo& matrix) {
        return matrix.scalar == ir::Type::F16 || matrix.scalar == ir::Type::F32;
    };
    const bool areReal = isReal(left) && isReal(right) && isReal(result);
    const bool areBytes = left.scalar == ir::Type::I8 && right.scalar == ir::Type::I8 &&
                          result.scalar == ir::Type::I32;
    const uint32_t mostElements = kMaxFactorWords * (areBytes ? 4 : 1);
    if ((!areReal && !areBytes) ||
        std::max(left.childCount, right.childCount) * laneCount > mostElements) {
        failUnsupported("a product of these matrices");
    }
}

}  // namespace

void Reader::declareMatrix(const Instruction& instruction) {
    const uint32_t laneCount = subgroupSize();
    const uint64_t rows = constantOf(instruction[2]);
    const uint64_t columns = constantOf(instruction[3]);

    if (signature_.isGraphics() ||
        static_cast<spv::Scope>(constantOf(instruction[1])) != spv::Scope::Subgroup) {
        failUnsupported("a cooperative matrix outside a subgroup of a compute shader");
    }
    if (std::min(rows, columns) == 0 || std::max(rows, columns) > kMaxMatrixComponents ||
        columns % laneCount != 0 || rows * columns / laneCount > kMaxMatrixComponents) {
        failUnsupported("a cooperative matrix of " + std::to_string(rows) + " by " +
                        std::to_string(columns));
    }
    types_.declareMatrix(instruction, static_cast<uint32_t>(rows * columns / laneCount),
                         static_cast<uint32_t>(columns));
}

bool Reader::readCooperative(const Instruction& instruction) {
    if (instruction.op == spirv::kOpMatrixLength) {
        define(instruction, u32(matrixType(&types_[instruction[0]]).childCount));
        return true;
    }
    if (instruction.op < spirv::kOpMatrixLoad || instruction.op > spirv::kOpMatrixMulAdd) {
        return false;
    }
    if (frame_ == nullptr) {
        failInvalid("it is outside a function");
    }

    if (instruction.op == spirv::kOpMatrixLoad) {
        ir::Values components;
        for (const Pointer& pointer : matrixPlaces(instruction, types_[instruction.type], 1)) {
            components.push_back(load(pointer).at(0));
        }
        define(instruction, components);
    } else if (instruction.op == spirv::kOpMatrixStore) {
        const ir::Values components = scalarsOf(instruction[1]);
        const std::vector<Pointer> places =
            matrixPlaces(instruction, *objectOf(instruction[1]).type, 2);
        for (size_t i = 0; i < places.size(); ++i) {
            store(places[i], {components.at(i)});
        }
    } else {
        readCooperativeProduct(instruction);
    }
    return true;
}

// Where each of a lane's components lies. The stride and the memory operands follow the layout.
std::vector<Pointer> Reader::matrixPlaces(const Instruction& instruction, const TypeInfo& type,
                                          size_t layoutIndex) {
    Pointer first = withMemoryOperands(pointerOf(instruction[0]), instruction, layoutIndex + 2);
    const uint64_t layout = constantOf(instruction[layoutIndex]);
    if (layout > 1 || first.kind != Pointer::Kind::Memory) {
        failUnsupported("this layout or storage class for a cooperative matrix");
    }

    const bool isRowMajor = layout == 0;
    const Expr strideBytes = scalarOf(instruction[layoutIndex + 1]).resize(ir::Type::I32) *
                             first.placement.type->packedBytes;
    const uint64_t elementBytes = ir::byteCount(matrixType(&type).scalar);
    first.placement = {type.element};
    advance(first, isRowMajor ? lane() * elementBytes : lane() * strideBytes, 1);

    std::vector<Pointer> places(type.childCount, first);
    for (uint32_t i = 0; i < type.childCount; ++i) {
        const uint32_t row = i * signature_.laneCount / type.matrixColumns;
        const uint32_t column = i * signature_.laneCount % type.matrixColumns;
        advance(places[i], strideBytes * (isRowMajor ? row : column), 1);
        places[i].address.offset =
            Expr(builder_, places[i].address.offset) + (isRowMajor ? column : row) * elementBytes;
    }
    return places;
}

// Each subgroup has an area of its own after the workgroup's variables.
ir::Address Reader::factorArea() {
    const uint32_t bytes = signature_.subgroupCount() * kFactorAreaBytes;
    if (!factorOffset_) {
        factorOffset_ = signature_.workgroupMemoryBytes;
        signature_.workgroupMemoryBytes += bytes;
    }
    return {ir::Space::Workgroup, 0, builder_.input(ir::Op::WorkgroupMemory, *factorOffset_),
            u32(bytes), Expr(builder_, builder_.input(ir::Op::SubgroupId)) * kFactorAreaBytes};
}

// Halves are multiplied as floats, and bytes four at a time.
void Reader::readCooperativeProduct(const Instruction& instruction) {
    const TypeInfo& left = matrixType(objectOf(instruction[0]).type);
    const TypeInfo& right = matrixType(objectOf(instruction[1]).type);
    const TypeInfo& result = matrixType(&types_[instruction.type]);
    const uint32_t flags = instruction.size() > 3 ? instruction[3] : 0;
    const uint32_t laneCount = signature_.laneCount;
    const uint32_t perRow = result.matrixColumns / laneCount;

    const bool isReal = ir::isFloat(result.scalar);
    if (!hasType(scalarsOf(instruction[2]), result)) {
        failInvalid("the matrix to add has another type than the result");
    }
    checkProduct(left, right, result, laneCount);

    const auto widened = [&](Id id) {
        Exprs components = vectorOf(id);
        for (Expr& component : components) {
            component = isReal ? component.like(ir::widenHalf(builder_, component)) : component;
        }
        return components;
    };
    const Factors factors{factorArea(), left.matrixColumns / (isReal ? 1 : 4),
                          result.matrixColumns};
    const auto keep = [&](const Exprs& components, uint32_t firstWord) {
        for (size_t i = 0; i < components.size(); ++i) {
            const ir::Value value = components[i];
            ir::Address address = factors.at(u32(firstWord));
            address.offset = (lane() + i * laneCount) * ir::byteCount(value->type) + address.offset;
            builder_.store(address, {&value, 1});
        }
    };
    keep(widened(instruction[0]), 0);
    keep(isReal ? widened(instruction[1]) : packRows(vectorOf(instruction[1]), perRow),
         kMaxFactorWords);

    const ir::Type type = isReal ? ir::Type::F32 : ir::Type::I32;
    const auto addTerm = [&](Expr sum, uint32_t component, Expr step, Exprs& row) {
        while (row.size() < perRow) {
            const Expr word =
                step * factors.columns + lane() + (kMaxFactorWords + row.size() * laneCount);
            row.push_back(sum.like(builder_.load(factors.at(word), type)[0]));
        }
        const Expr a =
            sum.like(builder_.load(factors.at(step + component / perRow * factors.depth), type)[0]);
        const Expr b = row[component % perRow];
        return isReal ? a.mulAdd(b, sum)
                      : maths::addByteProducts(sum, b, (flags & kSecondIsSigned) != 0, a,
                                               (flags & kFirstIsSigned) != 0);
    };

    // As many sums at a time as leave a few registers free.
    const uint32_t tileSize = std::max(laneCount, 8U);
    const bool saturates = !isReal && (flags & kSaturates) != 0;
    Exprs sums = widened(instruction[2]);
    for (uint32_t first = 0; first < sums.size(); first += tileSize) {
        const uint32_t end = std::min(first + tileSize, result.childCount);
        const uint32_t tile = builder_.addVariable(uint64_t{4} * end);
        const auto sumAt = [&](uint32_t i) {
            return Expr(builder_, builder_.loadVariable(tile, u32(uint64_t{4} * i), type));
        };

        for (uint32_t i = first; i < end; ++i) {
            builder_.storeVariable(tile, u32(uint64_t{4} * i), saturates ? u32(0) : sums[i]);
        }
        countedLoop(u32(0), factors.depth, 1, [&](Expr counter) {
            const Expr step = counter.min(factors.depth - 1);
            Exprs row;
            for (uint32_t i = first; i < end; ++i) {
                builder_.storeVariable(tile, u32(uint64_t{4} * i), addTerm(sumAt(i), i, step, row));
            }
        })->flags = ir::kKeepRolled;

        for (uint32_t i = first; i < end; ++i) {
            sums[i] = saturates
                          ? maths::addSaturating(sumAt(i), sums[i], (flags & kResultIsSigned) != 0)
                          : sumAt(i);
        }
    }

    for (Expr& sum : sums) {
        sum = isReal ? sum.like(builder_.convert(ir::Op::FloatConvert, result.scalar, sum,
                                                 ir::kIntermediate))
                     : sum;
    }
    define(instruction, sums);
}

}  // namespace baton::compiler::reader
