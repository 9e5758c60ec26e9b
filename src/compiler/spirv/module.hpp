// A validated module, indexed by id.
#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "compiler/spirv/instruction.hpp"

namespace baton::compiler::spirv {

inline constexpr size_t kHeaderWords = 5;
inline constexpr size_t kIdBoundWord = 3;
inline constexpr uint32_t kWholeObject = ~uint32_t{0};

// The instructions of a module that need not be valid, but whose lengths have been checked. The
// result type and the result count as operands.
std::vector<Instruction> splitRaw(std::span<const uint32_t> words);

// Takes the result type and the result out of the operands of one of those.
Instruction decode(const Instruction& raw);

// The operands, without the literals that are common.
std::span<const uint32_t> likelyIdsOf(const Instruction& instruction);

class Module {
public:
    // The words must outlive the module.
    explicit Module(std::span<const uint32_t> words);

    Module(const Module&) = delete;
    Module& operator=(const Module&) = delete;

    uint32_t version() const { return version_; }
    std::span<const Instruction> globals() const { return {instructions_.data(), globalCount_}; }
    std::span<const Instruction> code() const {
        return std::span(instructions_).subspan(globalCount_);
    }

    // Instructions lie in one array, so the next is at the next address.
    const Instruction& definition(Id id) const;

    // The last instruction of a block.
    const Instruction& terminatorOf(Id label) const;

    // The decoration's first literal, or zero if it has none.
    std::optional<uint32_t> decoration(Id id, spv::Decoration kind,
                                       uint32_t member = kWholeObject) const;
    uint32_t requiredDecoration(Id id, spv::Decoration kind, const char* name,
                                uint32_t member = kWholeObject) const;

    // How often the functions name an id. A literal that looks like it may count too.
    uint32_t useCount(Id id) const { return useCounts_.at(id); }

    bool hasCapability(spv::Capability capability) const;

private:
    struct Decoration {
        spv::Decoration kind;
        uint32_t literal;
    };

    static uint64_t keyOf(Id id, uint32_t member) { return uint64_t{id} << 32 | member; }

    void addDecorations(const Instruction& instruction);
    void findTerminators();
    void countUses();

    uint32_t version_;
    std::vector<Instruction> instructions_;
    size_t globalCount_ = 0;
    std::vector<uint32_t> indexOfId_;
    std::vector<uint32_t> useCounts_;
    std::unordered_map<Id, const Instruction*> terminators_;
    std::unordered_map<uint64_t, std::vector<Decoration>> decorations_;
    std::vector<spv::Capability> capabilities_;
};

}  // namespace baton::compiler::spirv
