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

inline bool declaresType(spv::Op op) {
    return op >= spv::Op::OpTypeVoid && op <= spv::Op::OpTypeForwardPointer;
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
