#include "compiler/spirv/module.hpp"

#include <algorithm>

namespace baton::compiler::spirv {
namespace {

constexpr uint32_t kUndefined = ~uint32_t{0};

}  // namespace

Instruction decode(const Instruction& raw) {
    bool hasResult = false;
    bool hasType = false;
    spv::HasResultAndType(raw.op, &hasResult, &hasType);
    if (raw.op >= kOpTypeMatrix && raw.op <= kOpMatrixLength) {
        hasResult = raw.op != kOpMatrixStore;
        hasType = hasResult && raw.op != kOpTypeMatrix;
    }

    Instruction instruction{.op = raw.op};
    size_t next = 0;
    instruction.type = hasType ? raw[next++] : 0;
    instruction.result = hasResult ? raw[next++] : 0;
    instruction.operands = raw.operands.subspan(next);
    return instruction;
}

std::span<const uint32_t> likelyIdsOf(const Instruction& instruction) {
    const auto first = [&](size_t count) {
        return instruction.operands.first(std::min(count, instruction.size()));
    };
    switch (instruction.op) {
        case spv::Op::OpLoad:
        case spv::Op::OpCompositeExtract:
        case spv::Op::OpSwitch:
            return first(1);
        case spv::Op::OpStore:
        case spv::Op::OpCompositeInsert:
        case spv::Op::OpVectorShuffle:
            return first(2);
        case spv::Op::OpExtInst:
            return instruction.operands.subspan(first(2).size());
        default:
            return instruction.operands;
    }
}

std::vector<Instruction> splitRaw(std::span<const uint32_t> words) {
    std::vector<Instruction> all;
    for (size_t at = kHeaderWords; at < words.size(); at += all.back().size() + 1) {
        all.push_back({.op = static_cast<spv::Op>(words[at] & spv::OpCodeMask),
                       .operands = words.subspan(at + 1, (words[at] >> spv::WordCountShift) - 1)});
    }
    return all;
}

Module::Module(std::span<const uint32_t> words)
    : version_(words[1]), indexOfId_(words[kIdBoundWord], kUndefined) {
    bool isInCode = false;
    for (const Instruction& raw : splitRaw(words)) {
        const Instruction instruction = decode(raw);
        if (instruction.result != 0) {
            indexOfId_.at(instruction.result) = static_cast<uint32_t>(instructions_.size());
        }
        instructions_.push_back(instruction);

        isInCode = isInCode || instruction.op == spv::Op::OpFunction;
        if (!isInCode) {
            ++globalCount_;
            addDecorations(instruction);
        }
        if (instruction.op == spv::Op::OpCapability) {
            capabilities_.push_back(static_cast<spv::Capability>(instruction[0]));
        }
    }
    findTerminators();
    countUses();
}

void Module::countUses() {
    useCounts_.resize(indexOfId_.size());
    for (const Instruction& instruction : code()) {
        for (const Id id : likelyIdsOf(instruction)) {
            if (id < useCounts_.size()) {
                ++useCounts_[id];
            }
        }
    }
}

void Module::findTerminators() {
    Id label = 0;
    for (const Instruction& instruction : code()) {
        if (instruction.op != spv::Op::OpLabel && instruction.op != spv::Op::OpFunctionEnd) {
            continue;
        }
        if (label != 0) {
            terminators_[label] = &instruction - 1;
        }
        label = instruction.result;
    }
}

void Module::addDecorations(const Instruction& instruction) {
    const auto add = [&](uint32_t member, size_t at) {
        decorations_[keyOf(instruction[0], member)].push_back(
            {static_cast<spv::Decoration>(instruction[at]),
             at + 1 < instruction.size() ? instruction[at + 1] : 0});
    };
    const auto addGroup = [&](Id id, uint32_t member) {
        const std::vector<Decoration> group = decorations_[keyOf(instruction[0], kWholeObject)];
        std::vector<Decoration>& list = decorations_[keyOf(id, member)];
        list.insert(list.end(), group.begin(), group.end());
    };

    if (instruction.op == spv::Op::OpDecorate) {
        add(kWholeObject, 1);
    } else if (instruction.op == spv::Op::OpMemberDecorate) {
        add(instruction[1], 2);
    } else if (instruction.op == spv::Op::OpGroupDecorate) {
        for (size_t i = 1; i < instruction.size(); ++i) {
            addGroup(instruction[i], kWholeObject);
        }
    } else if (instruction.op == spv::Op::OpGroupMemberDecorate) {
        for (size_t i = 1; i < instruction.size(); i += 2) {
            addGroup(instruction[i], instruction[i + 1]);
        }
    }
}

const Instruction& Module::definition(Id id) const {
    if (id >= indexOfId_.size() || indexOfId_[id] == kUndefined) {
        failInvalid("%" + std::to_string(id) + " is not defined");
    }
    return instructions_[indexOfId_[id]];
}

const Instruction& Module::terminatorOf(Id label) const {
    const auto found = terminators_.find(label);
    if (found == terminators_.end()) {
        failInvalid("%" + std::to_string(label) + " is not a label");
    }
    return *found->second;
}

std::optional<uint32_t> Module::decoration(Id id, spv::Decoration kind, uint32_t member) const {
    const auto list = decorations_.find(keyOf(id, member));
    if (list == decorations_.end()) {
        return std::nullopt;
    }
    const auto found = std::ranges::find(list->second, kind, &Decoration::kind);
    return found != list->second.end() ? std::optional(found->literal) : std::nullopt;
}

uint32_t Module::requiredDecoration(Id id, spv::Decoration kind, const char* name,
                                    uint32_t member) const {
    const std::optional<uint32_t> literal = decoration(id, kind, member);
    if (!literal) {
        failInvalid("%" + std::to_string(id) + " lacks the decoration " + name);
    }
    return *literal;
}

bool Module::hasCapability(spv::Capability capability) const {
    return std::ranges::find(capabilities_, capability) != capabilities_.end();
}

}  // namespace baton::compiler::spirv
