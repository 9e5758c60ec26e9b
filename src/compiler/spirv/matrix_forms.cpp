#include "compiler/spirv/matrix_forms.hpp"

#include <algorithm>
#include <array>
#include <unordered_set>

#include "compiler/spirv/module.hpp"

namespace baton::compiler::spirv {
namespace {

bool declaresMatrices(const Instruction& raw) {
    return raw.op == spv::Op::OpCapability && raw[0] == static_cast<uint32_t>(kCooperativeMatrix);
}

bool worksOnEachComponent(spv::Op op) {
    using enum spv::Op;
    return (op >= OpConvertFToU && op <= OpFConvert) || op == OpBitcast ||
           (op >= OpSNegate && op <= OpFDiv) || op == OpMatrixTimesScalar;
}

class MatrixHider {
public:
    explicit MatrixHider(std::span<const uint32_t> words)
        : output_(words.begin(), words.begin() + kHeaderWords) {}

    void translate(const Instruction& raw) {
        using enum spv::Op;
        if (raw.op == OpConstant || raw.op == OpSpecConstant || raw.op == OpSpecConstantOp) {
            typesOfConstants_[raw[1]] = raw[0];
        }

        const bool givesMatrix = raw.size() >= 2 && matrices_.contains(raw[0]);
        if (raw.op == kOpTypeMatrix) {
            declareArray(raw);
        } else if (raw.op == kOpMatrixStore) {
            add(OpNop, std::array<uint32_t, 0>{});
        } else if (raw.op == OpSpecConstantOp && raw[2] == static_cast<uint32_t>(kOpMatrixLength)) {
            add(OpSpecConstant, std::array{raw[0], raw[1], 1U});
        } else if (givesMatrix &&
                   (raw.op == OpConstantComposite || raw.op == OpSpecConstantComposite)) {
            add(OpConstantNull, std::array{raw[0], raw[1]});
        } else if ((raw.op >= kOpMatrixLoad && raw.op <= kOpMatrixLength) ||
                   (givesMatrix &&
                    (worksOnEachComponent(raw.op) || raw.op == OpCompositeConstruct))) {
            add(OpUndef, std::array{raw[0], raw[1]});
        } else if (!declaresMatrices(raw)) {
            add(raw.op, raw.operands);
        }
    }

    std::vector<uint32_t> finish() { return std::move(output_); }

private:
    void add(spv::Op op, std::span<const uint32_t> operands) {
        appendInstruction(output_, op, operands);
    }

    // The validator holds no index to a length that it cannot work out.
    void declareArray(const Instruction& raw) {
        const Id length = output_[kIdBoundWord]++;
        add(spv::Op::OpSpecConstantOp,
            std::array{typesOfConstants_[raw[3]], length, static_cast<uint32_t>(spv::Op::OpIMul),
                       raw[3], raw[4]});
        add(spv::Op::OpTypeArray, std::array{raw[0], raw[1], length});
        matrices_.insert(raw[0]);
    }

    std::vector<uint32_t> output_;
    std::unordered_map<Id, Id> typesOfConstants_;
    std::unordered_set<Id> matrices_;
};

}  // namespace

std::vector<uint32_t> withMatricesAsArrays(std::span<const uint32_t> words) {
    const std::vector<Instruction> all = splitRaw(words);
    if (std::ranges::none_of(all, declaresMatrices)) {
        return {words.begin(), words.end()};
    }

    MatrixHider hider(words);
    for (const Instruction& raw : all) {
        hider.translate(raw);
    }
    return hider.finish();
}

}  // namespace baton::compiler::spirv
