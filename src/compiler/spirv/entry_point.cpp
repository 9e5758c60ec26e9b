#include "compiler/spirv/entry_point.hpp"

#include <unordered_set>

namespace baton::compiler::spirv {
namespace {

constexpr uint32_t kFirstVersionWithWholeInterface = 0x00010400;

// Literals are among them.
std::unordered_set<uint32_t> operandsInCallTree(const Module& module, Id root) {
    std::unordered_set<uint32_t> words;
    std::unordered_set<Id> functions = {root};
    std::vector<Id> pending = {root};
    while (!pending.empty()) {
        const Instruction* each = &module.definition(pending.back());
        pending.pop_back();
        for (; each->op != spv::Op::OpFunctionEnd; ++each) {
            words.insert(each->operands.begin(), each->operands.end());
            if (each->op == spv::Op::OpFunctionCall && functions.insert((*each)[0]).second) {
                pending.push_back((*each)[0]);
            }
        }
    }
    return words;
}

}  // namespace

std::span<const Id> interfaceOf(const Instruction& entryPoint) {
    const size_t nameWords = entryPoint.text(2).size() / sizeof(uint32_t) + 1;
    return entryPoint.operands.subspan(2 + nameWords);
}

std::vector<const Instruction*> variablesOf(const Module& module, const Instruction& entryPoint) {
    const std::span<const Id> listed = interfaceOf(entryPoint);
    std::unordered_set<uint32_t> named(listed.begin(), listed.end());
    if (module.version() < kFirstVersionWithWholeInterface) {
        named.merge(operandsInCallTree(module, entryPoint[1]));
    }

    std::vector<const Instruction*> variables;
    for (const Instruction& instruction : module.globals()) {
        if (instruction.op == spv::Op::OpVariable && named.contains(instruction.result)) {
            variables.push_back(&instruction);
        }
    }
    return variables;
}

}  // namespace baton::compiler::spirv
