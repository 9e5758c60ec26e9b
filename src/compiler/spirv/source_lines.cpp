#include "compiler/spirv/source_lines.hpp"

#include "compiler/spirv/module.hpp"

namespace baton::compiler::spirv {
namespace {

// Of NonSemantic.Shader.DebugInfo.100.
constexpr uint32_t kDebugSource = 35;
constexpr uint32_t kDebugLine = 103;
constexpr uint32_t kDebugNoLine = 104;

// Debug instructions have not been validated, so one may lack its terminator.
std::string textFrom(const Instruction& raw, size_t index) {
    const std::string_view bytes(reinterpret_cast<const char*>(raw.operands.data() + index),
                                 (raw.size() - index) * sizeof(uint32_t));
    return std::string(bytes.substr(0, std::min<size_t>(bytes.find('\0'), 512)));
}

}  // namespace

SourceLines::SourceLines(std::span<const uint32_t> words) {
    for (const Instruction& raw : splitRaw(words)) {
        if (raw.op == spv::Op::OpNoLine || raw.op == spv::Op::OpFunctionEnd) {
            current_ = {};
        } else if (raw.size() >= 2) {
            visit(raw);
        }
    }
}

void SourceLines::visit(const Instruction& raw) {
    bool hasResult = false;
    bool hasType = false;
    spv::HasResultAndType(raw.op, &hasResult, &hasType);

    if (raw.op == spv::Op::OpString || raw.op == spv::Op::OpName) {
        texts_[raw[0]] = textFrom(raw, 1);
    } else if (raw.op == spv::Op::OpLine) {
        current_ = {raw[0], raw[1]};
    } else if (raw.op == spv::Op::OpExtInstImport &&
               textFrom(raw, 1) == "NonSemantic.Shader.DebugInfo.100") {
        debugSet_ = raw[0];
    } else if (raw.op == spv::Op::OpConstant && raw.size() == 3) {
        constants_[raw[1]] = raw[2];
    } else if (raw.op == spv::Op::OpExtInst && raw.size() >= 4 && raw[2] == debugSet_) {
        visitExtended(raw);
    } else if (current_.number != 0) {
        lines_.emplace(hasType ? std::pair(raw[1], Id{0}) : std::pair(raw[0], raw[1]), current_);
    }
}

void SourceLines::visitExtended(const Instruction& raw) {
    if (raw[3] == kDebugSource && raw.size() >= 5) {
        filesOfSources_[raw[1]] = raw[4];
    } else if (raw[3] == kDebugLine && raw.size() >= 6) {
        current_ = {filesOfSources_[raw[4]], constants_[raw[5]]};
    } else if (raw[3] == kDebugNoLine) {
        current_ = {};
    }
}

std::string SourceLines::lineOf(const Instruction& instruction) const {
    if (instruction.result == 0 && instruction.size() < 2) {
        return "";
    }
    const auto found =
        lines_.find(instruction.result != 0 ? std::pair(instruction.result, Id{0})
                                            : std::pair(instruction[0], instruction[1]));
    if (found == lines_.end()) {
        return "";
    }
    const std::string file = nameOf(found->second.file);
    return (file.empty() ? "line " : file + ":") + std::to_string(found->second.number);
}

std::string SourceLines::nameOf(Id id) const {
    const auto found = texts_.find(id);
    return found != texts_.end() ? found->second : "";
}

}  // namespace baton::compiler::spirv
