#include "compiler/spirv/instruction.hpp"

#include <spirv-tools/libspirv.h>

namespace baton::compiler::spirv {

std::string Instruction::text(size_t index) const {
    const auto bytes = std::as_bytes(operands.subspan(std::min(index, operands.size())));
    const std::string_view all(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    return std::string(all.substr(0, all.find('\0')));
}

std::string Instruction::describe() const {
    std::string name = std::string("Op") + spvOpcodeString(static_cast<uint32_t>(op));
    if (op >= kOpTypeMatrix && op <= kOpMatrixLength) {
        constexpr const char* kNames[] = {
            "OpTypeCooperativeMatrixKHR", "OpCooperativeMatrixLoadKHR",
            "OpCooperativeMatrixStoreKHR", "OpCooperativeMatrixMulAddKHR",
            "OpCooperativeMatrixLengthKHR"};
        name = kNames[static_cast<uint32_t>(op) - static_cast<uint32_t>(kOpTypeMatrix)];
    } else if (name == "Opunknown") {
        name = "opcode " + std::to_string(static_cast<uint32_t>(op));
    }
    return result != 0 ? name + " %" + std::to_string(result) : name;
}

std::vector<uint32_t> wordsOfText(std::string_view text) {
    std::vector<uint32_t> words(text.size() / sizeof(uint32_t) + 1);
    text.copy(reinterpret_cast<char*>(words.data()), text.size());
    return words;
}

void appendInstruction(std::vector<uint32_t>& words, spv::Op op,
                       std::span<const uint32_t> operands) {
    const auto length = static_cast<uint32_t>(operands.size() + 1);
    words.push_back(length << spv::WordCountShift | static_cast<uint32_t>(op));
    words.insert(words.end(), operands.begin(), operands.end());
}

}  // namespace baton::compiler::spirv
