#pragma once

#include <map>
#include <string>
#include <unordered_map>

#include "compiler/spirv/instruction.hpp"

namespace baton::compiler::spirv {

// What a module's debug instructions say, which are stripped before it is read. Instructions are
// known by their ids, since stripping and repairs move them.
class SourceLines {
public:
    // The lengths of the instructions must have been checked.
    explicit SourceLines(std::span<const uint32_t> words);

    // Such as "blur.comp:12". Each is empty if the module does not say.
    std::string lineOf(const Instruction& instruction) const;
    std::string nameOf(Id id) const;

private:
    struct Line {
        Id file = 0;
        uint32_t number = 0;
    };

    void visit(const Instruction& raw);
    void visitExtended(const Instruction& raw);

    std::unordered_map<Id, std::string> texts_;
    std::unordered_map<Id, uint32_t> constants_;
    std::unordered_map<Id, Id> filesOfSources_;
    Id debugSet_ = 0;
    Line current_;

    // By result, or by the first two operands of an instruction that has none.
    std::map<std::pair<Id, Id>, Line> lines_;
};

}  // namespace baton::compiler::spirv
