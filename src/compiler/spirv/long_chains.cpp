#include "compiler/spirv/long_chains.hpp"

#include <algorithm>
#include <array>
#include <unordered_set>
#include <utility>

#include "compiler/spirv/module.hpp"

namespace baton::compiler::spirv {
namespace {

constexpr uint32_t kConstructsPerPart = 32;

// Positions count instructions.
class ChainCutter {
public:
    explicit ChainCutter(std::span<const uint32_t> words)
        : words_(words), bound_(words[kIdBoundWord]) {
        for (const Instruction& raw : splitRaw(words)) {
            index(all_.emplace_back(decode(raw)));
        }
    }

    std::optional<std::vector<uint32_t>> run() {
        size_t done = 0;
        for (const Id label : labels_) {
            const std::vector<Id> cuts =
                blocks_[label].start >= done ? findCuts(label) : std::vector<Id>();
            if (cuts.size() > 2 && wordType_ != 0) {
                cutAt(cuts);
                done = blocks_[cuts.back()].start;
            }
        }
        return insertions_.empty() ? std::nullopt : std::optional(write());
    }

private:
    struct Block {
        size_t start = 0;  // After its phis.
        Id merge = 0;
        Id follower = 0;
        bool isLoop = false;
        bool isVisited = false;
    };

    void index(const Instruction& instruction) {
        using enum spv::Op;
        const size_t position = all_.size() - 1;
        if (instruction.op == OpLabel) {
            labels_.push_back(instruction.result);
        } else if (instruction.op == OpTypeInt && instruction[0] == 32) {
            wordType_ = instruction.result;
        } else if (instruction.op == OpTypePointer || instruction.op == OpTypeVoid) {
            fixedTypes_.insert(instruction.result);
        }
        if (labels_.empty()) {
            return;
        }

        Block& block = blocks_[labels_.back()];
        if (instruction.op == OpLabel || instruction.op == OpPhi) {
            block.start = position + 1;
        } else if (instruction.op == OpSelectionMerge || instruction.op == OpLoopMerge) {
            block.merge = instruction[0];
            block.isLoop = instruction.op == OpLoopMerge;
            exits_.insert({block.merge, instruction[block.isLoop ? 1 : 0]});
        } else if (instruction.op == OpBranch && !exits_.contains(instruction[0])) {
            block.follower = instruction[0];
        }
        for (const Id id : likelyIdsOf(instruction)) {
            uses_.try_emplace(id, position, position).first->second.second = position;
        }
    }

    // The merge blocks at which the run from a block would be cut.
    std::vector<Id> findCuts(Id label) {
        std::vector<Id> cuts;
        uint32_t constructs = 0;

        while (!std::exchange(blocks_[label].isVisited, true)) {
            const Block block = blocks_[label];
            label = block.merge != 0 ? block.merge : block.follower;
            if (blocks_[label].start <= block.start) {
                break;
            }
            if (block.merge != 0 && ++constructs >= kConstructsPerPart && !blocks_[label].isLoop) {
                cuts.push_back(label);
                constructs = 0;
            }
        }
        return cuts;
    }

    // Each of the blocks keeps its phis, and the rest of it starts a case or follows the switch.
    void cutAt(const std::vector<Id>& cuts) {
        std::vector<uint32_t>& head = insertions_[blocks_[cuts[0]].start];
        const Id selector = bound_++;
        for (const Id label : cuts) {
            renamed_[label] = bound_++;
        }
        const Id end = renamed_[cuts.back()];
        std::vector<uint32_t> cases = {selector, renamed_[cuts[0]]};

        for (uint32_t i = 1; i < cuts.size(); ++i) {
            std::vector<uint32_t>& tail = insertions_[blocks_[cuts[i]].start];
            shareValues(blocks_[cuts[i - 1]].start, blocks_[cuts[i]].start, head, tail);
            appendInstruction(tail, spv::Op::OpBranch, std::array{end});
            appendInstruction(tail, spv::Op::OpLabel, std::array{renamed_[cuts[i]]});
            if (i + 1 < cuts.size()) {
                cases.insert(cases.end(), {i, renamed_[cuts[i]]});
            }
        }

        appendInstruction(head, spv::Op::OpUndef, std::array{wordType_, selector});
        appendInstruction(head, spv::Op::OpSelectionMerge, std::array{end, 0U});
        appendInstruction(head, spv::Op::OpSwitch, cases);
        appendInstruction(head, spv::Op::OpLabel, std::array{renamed_[cuts[0]]});
    }

    // A value that is used outside its part is declared before the switch. Its instruction gets
    // another id, which is used at the end of the part to show that it dominates what follows.
    void shareValues(size_t start, size_t end, std::vector<uint32_t>& head,
                     std::vector<uint32_t>& tail) {
        for (Instruction& instruction : std::span(all_).subspan(start, end - start)) {
            const auto uses = uses_.find(instruction.result);
            if (instruction.type == 0 || fixedTypes_.contains(instruction.type) ||
                uses == uses_.end() || (uses->second.first >= start && uses->second.second < end)) {
                continue;
            }

            appendInstruction(head, spv::Op::OpUndef,
                              std::array{instruction.type, instruction.result});
            instruction.result = bound_++;
            appendInstruction(tail, spv::Op::OpCopyObject,
                              std::array{instruction.type, bound_++, instruction.result});
        }
    }

    std::vector<uint32_t> write() {
        std::vector<uint32_t> output(words_.begin(), words_.begin() + kHeaderWords);
        output[kIdBoundWord] = bound_;

        for (size_t position = 0; position < all_.size(); ++position) {
            if (const auto inserted = insertions_.find(position); inserted != insertions_.end()) {
                output.insert(output.end(), inserted->second.begin(), inserted->second.end());
            }

            const Instruction& instruction = all_[position];
            std::vector<uint32_t> operands = {instruction.type, instruction.result};
            std::erase(operands, 0);
            for (const uint32_t word : instruction.operands) {
                const bool isRenamed = instruction.op == spv::Op::OpPhi && renamed_.contains(word);
                operands.push_back(isRenamed ? renamed_[word] : word);
            }
            appendInstruction(output, instruction.op, operands);
        }
        return output;
    }

    std::span<const uint32_t> words_;
    Id bound_;
    std::vector<Instruction> all_;
    std::vector<Id> labels_;
    std::unordered_map<Id, Block> blocks_;
    std::unordered_set<Id> exits_;       // Merge blocks and continue targets.
    std::unordered_set<Id> fixedTypes_;  // A value of these cannot be undefined.
    Id wordType_ = 0;
    std::unordered_map<Id, std::pair<size_t, size_t>> uses_;  // The first and the last.
    std::unordered_map<Id, Id> renamed_;
    std::unordered_map<size_t, std::vector<uint32_t>> insertions_;
};

}  // namespace

std::optional<std::vector<uint32_t>> withShortChains(std::span<const uint32_t> words) {
    const auto constructs = std::ranges::count_if(splitRaw(words), [](const Instruction& raw) {
        return raw.op == spv::Op::OpSelectionMerge || raw.op == spv::Op::OpLoopMerge;
    });
    return constructs > 4 * int64_t{kConstructsPerPart} ? ChainCutter(words).run() : std::nullopt;
}

}  // namespace baton::compiler::spirv
