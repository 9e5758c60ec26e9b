#pragma once

#include <spirv/unified1/spirv.hpp11>

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/error.hpp"

namespace baton::compiler::spirv {

using Id = uint32_t;

// Of SPV_KHR_cooperative_matrix, which the headers may lack.
inline constexpr auto kCooperativeMatrix = static_cast<spv::Capability>(6022);
inline constexpr auto kOpTypeMatrix = static_cast<spv::Op>(4456);
inline constexpr auto kOpMatrixLoad = static_cast<spv::Op>(4457);
inline constexpr auto kOpMatrixStore = static_cast<spv::Op>(4458);
inline constexpr auto kOpMatrixMulAdd = static_cast<spv::Op>(4459);
inline constexpr auto kOpMatrixLength = static_cast<spv::Op>(4460);

inline constexpr std::string_view kPrintSet = "NonSemantic.DebugPrintf";

inline bool declaresType(spv::Op op) {
    return (op >= spv::Op::OpTypeVoid && op <= spv::Op::OpTypeForwardPointer) ||
           op == kOpTypeMatrix;
}

// A view of one instruction. Operands are counted from after the result type and the result.
struct Instruction {
    spv::Op op = spv::Op::OpNop;
    Id type = 0;
    Id result = 0;
    std::span<const uint32_t> operands;

    size_t size() const { return operands.size(); }

    uint32_t operator[](size_t index) const {
        if (index >= operands.size()) {
            failInvalid("an operand is missing");
        }
        return operands[index];
    }

    // The literal string that starts at an operand.
    std::string text(size_t index) const;

    // Such as "OpIAdd %12".
    std::string describe() const;
};

// As a literal string.
std::vector<uint32_t> wordsOfText(std::string_view text);

// Here the operands include the result type and the result.
void appendInstruction(std::vector<uint32_t>& words, spv::Op op,
                       std::span<const uint32_t> operands);

}  // namespace baton::compiler::spirv
