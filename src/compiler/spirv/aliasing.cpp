#include "compiler/spirv/aliasing.hpp"

#include <array>
#include <map>
#include <utility>

#include "compiler/spirv/module.hpp"

namespace baton::compiler::spirv {
namespace {

using spv::Decoration;
using Needs = std::map<Id, Decoration>;

// The variables and parameters that are addresses, or point to them.
Needs findNeeds(std::span<const Instruction> all) {
    Needs ofTypes;
    Needs ofObjects;
    for (const Instruction& raw : all) {
        if (raw.size() < 2) {
            continue;
        }

        const bool isPointer =
            raw.op == spv::Op::OpTypePointer || raw.op == spv::Op::OpTypeForwardPointer;
        const bool isObject =
            raw.op == spv::Op::OpVariable || raw.op == spv::Op::OpFunctionParameter;
        if (isPointer &&
            raw[1] == static_cast<uint32_t>(spv::StorageClass::PhysicalStorageBuffer)) {
            ofTypes[raw[0]] = Decoration::Aliased;
        } else if (isPointer && raw.size() > 2 && ofTypes.contains(raw[2])) {
            ofTypes[raw[0]] = Decoration::AliasedPointer;
        } else if (raw.op == spv::Op::OpTypeArray && ofTypes.contains(raw[1])) {
            ofTypes[raw[0]] = ofTypes[raw[1]];
        } else if (isObject && ofTypes.contains(raw[0])) {
            ofObjects[raw[1]] = ofTypes[raw[0]];
        }
    }
    return ofObjects;
}

bool isReplaced(const Instruction& raw, const Needs& needs) {
    if (raw.op != spv::Op::OpDecorate || raw.size() < 2) {
        return false;
    }
    const auto kind = static_cast<Decoration>(raw[1]);
    const bool aliases = kind == Decoration::Aliased || kind == Decoration::AliasedPointer;
    return kind == Decoration::Restrict || kind == Decoration::RestrictPointer ||
           (aliases && needs.contains(raw[0]));
}

// Those validators also refuse the decoration on an array of addresses, unless it is a group's.
void appendGroup(std::vector<uint32_t>& words, Decoration kind, const Needs& needs) {
    const Id group = words[kIdBoundWord]++;
    appendInstruction(words, spv::Op::OpDecorate, std::array{group, static_cast<uint32_t>(kind)});
    appendInstruction(words, spv::Op::OpDecorationGroup, std::array{group});
    for (const auto& [id, needed] : needs) {
        if (needed == kind) {
            appendInstruction(words, spv::Op::OpGroupDecorate, std::array{group, id});
        }
    }
}

}  // namespace

std::vector<uint32_t> withAliasedAddresses(std::span<const uint32_t> words) {
    const std::vector<Instruction> all = splitRaw(words);
    const Needs needs = findNeeds(all);
    if (needs.empty()) {
        return {words.begin(), words.end()};
    }

    std::vector<uint32_t> result(words.begin(), words.begin() + kHeaderWords);
    bool hasGroups = false;
    for (const Instruction& raw : all) {
        if (declaresType(raw.op) && !std::exchange(hasGroups, true)) {
            appendGroup(result, Decoration::Aliased, needs);
            appendGroup(result, Decoration::AliasedPointer, needs);
        }
        if (!isReplaced(raw, needs)) {
            appendInstruction(result, raw.op, raw.operands);
        }
    }
    return result;
}

}  // namespace baton::compiler::spirv
