#include "compiler/spirv/unreachable.hpp"

#include <spirv-tools/libspirv.h>

#include <memory>
#include <unordered_set>

#include "compiler/spirv/module.hpp"

namespace baton::compiler::spirv {
namespace {

class Pruner {
public:
    // The parser calls this, so that the ids among a switch's operands are known.
    void add(const spv_parsed_instruction_t& parsed) {
        const auto op = static_cast<spv::Op>(parsed.opcode);
        if (op == spv::Op::OpLabel) {
            if (label_ == 0) {
                entries_.push_back(parsed.result_id);
            }
            label_ = parsed.result_id;
        } else if (op == spv::Op::OpFunctionEnd) {
            label_ = 0;
        } else if (op == spv::Op::OpSelectionMerge || op == spv::Op::OpLoopMerge) {
            blocks_[label_].merge = parsed.words[1];
            blocks_[label_].continueTarget = op == spv::Op::OpLoopMerge ? parsed.words[2] : 0;
        } else if (op >= spv::Op::OpBranch && op <= spv::Op::OpSwitch) {
            addSuccessors(parsed);
        }

        lines_.push_back({op, label_, parsed.result_id, parsed.num_words});
        blockOfId_[parsed.result_id] = label_;
    }

    std::vector<uint32_t> prune(std::span<const uint32_t> words) {
        findReachable();
        output_.assign(words.begin(), words.begin() + kHeaderWords);

        size_t at = kHeaderWords;
        for (const Line& line : lines_) {
            copy(line, words.subspan(at + 1, line.length - 1));
            at += line.length;
        }
        return std::move(output_);
    }

private:
    struct Line {
        spv::Op op;
        Id block;
        Id result;
        size_t length;
    };

    struct Block {
        std::vector<Id> successors;
        Id merge = 0;
        Id continueTarget = 0;
    };

    // A condition or selector gets in too, and does no harm.
    void addSuccessors(const spv_parsed_instruction_t& parsed) {
        for (const spv_parsed_operand_t& operand :
             std::span(parsed.operands, parsed.num_operands)) {
            if (operand.type == SPV_OPERAND_TYPE_ID) {
                blocks_[label_].successors.push_back(parsed.words[operand.offset]);
            }
        }
    }

    void findReachable() {
        for (std::vector<Id> pending = entries_; !pending.empty();) {
            const Id label = pending.back();
            pending.pop_back();
            if (reachable_.insert(label).second) {
                const Block& block = blocks_[label];
                pending.insert(pending.end(), block.successors.begin(), block.successors.end());
                headers_[block.merge] = label;
                headers_[block.continueTarget] = label;
            }
        }
    }

    void copy(const Line& line, std::span<const uint32_t> operands) {
        const bool decorates = line.op == spv::Op::OpDecorate || line.op == spv::Op::OpDecorateId;
        if (!reachable_.contains(decorates ? blockOfId_[operands[0]] : line.block)) {
            if (line.op == spv::Op::OpLabel && headers_.contains(line.result)) {
                writeEmptyBlock(line.result);
            }
        } else if (line.op == spv::Op::OpPhi) {
            copyPhi(line, operands);
        } else {
            appendInstruction(output_, line.op, operands);
        }
    }

    void writeEmptyBlock(Id label) {
        const Id header = headers_[label];
        appendInstruction(output_, spv::Op::OpLabel, {&label, 1});
        if (blocks_[header].continueTarget == label) {
            appendInstruction(output_, spv::Op::OpBranch, {&header, 1});
        } else {
            appendInstruction(output_, spv::Op::OpUnreachable, {});
        }
    }

    void copyPhi(const Line& line, std::span<const uint32_t> operands) {
        std::vector<uint32_t> kept = {operands[0], operands[1]};
        for (size_t i = 2; i + 1 < operands.size(); i += 2) {
            if (reachable_.contains(operands[i + 1])) {
                kept.insert(kept.end(), {operands[i], operands[i + 1]});
            }
        }

        const Id continueTarget = blocks_[line.block].continueTarget;
        if (!reachable_.contains(continueTarget)) {
            kept.insert(kept.end(), {line.result, continueTarget});
        }
        appendInstruction(output_, spv::Op::OpPhi, kept);
    }

    Id label_ = 0;
    std::vector<Line> lines_;
    std::vector<Id> entries_;
    std::unordered_map<Id, Block> blocks_;
    std::unordered_map<Id, Id> blockOfId_;
    std::unordered_map<Id, Id> headers_;      // Of merge blocks and continue targets.
    std::unordered_set<Id> reachable_ = {0};  // Zero stands for no block.
    std::vector<uint32_t> output_;
};

}  // namespace

std::optional<std::vector<uint32_t>> withoutUnreachableCode(std::span<const uint32_t> words) {
    const std::unique_ptr<spv_context_t, decltype(&spvContextDestroy)> context(
        spvContextCreate(SPV_ENV_UNIVERSAL_1_6), spvContextDestroy);
    const auto add = [](void* pruner, const spv_parsed_instruction_t* parsed) {
        static_cast<Pruner*>(pruner)->add(*parsed);
        return SPV_SUCCESS;
    };

    Pruner pruner;
    if (spvBinaryParse(context.get(), &pruner, words.data(), words.size(), nullptr, add, nullptr) !=
        SPV_SUCCESS) {
        return std::nullopt;
    }
    return pruner.prune(words);
}

}  // namespace baton::compiler::spirv
