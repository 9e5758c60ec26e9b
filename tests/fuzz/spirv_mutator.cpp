#include "spirv_mutator.hpp"

#include <spirv-tools/libspirv.h>
#include <spirv/unified1/GLSL.std.450.h>
#include <spirv/unified1/spirv.hpp11>

#include <algorithm>
#include <span>
#include <unordered_map>
#include <utility>

namespace baton::test {
namespace {

using enum spv::Op;

constexpr size_t kHeaderLength = 5;
constexpr size_t kBoundWord = 3;
constexpr int kMaxAttempts = 64;

// Runs of opcodes whose operands are mostly alike.
constexpr std::pair<spv::Op, spv::Op> kFamilies[] = {
    {OpConstantTrue, OpConstantFalse},
    {OpAccessChain, OpInBoundsAccessChain},
    {OpConvertFToU, OpBitcast},
    {OpSNegate, OpFMod},
    {OpIAddCarry, OpSMulExtended},
    {OpAny, OpIsInf},
    {OpLogicalEqual, OpLogicalAnd},
    {OpIEqual, OpSLessThanEqual},
    {OpFOrdEqual, OpFUnordGreaterThanEqual},
    {OpShiftRightLogical, OpBitwiseAnd},
    {OpDPdx, OpFwidthCoarse},
    {OpEmitVertex, OpEndPrimitive},
    {OpEmitStreamVertex, OpEndStreamPrimitive},
    {OpKill, OpReturn},
    {OpAtomicIAdd, OpAtomicXor},
    {OpGroupNonUniformBroadcast, OpGroupNonUniformShuffleDown},
    {OpGroupNonUniformIAdd, OpGroupNonUniformLogicalXor},
    {OpSDot, OpSUDotAccSat},
};

constexpr uint32_t kEdgeValues[] = {
    0,    1,       2,          3,          4,          5,          7,          8,          15,
    16,   17,      31,         32,         33,         48,         64,         65,         256,
    1024, 0x10000, 0x3f800000, 0x40000000, 0x7f800000, 0x7fc00000, 0x7fffffff, 0x80000000, ~0U};

struct Parsed {
    spv::Op op() const { return static_cast<spv::Op>(words[0] & spv::OpCodeMask); }

    // Whether it is in the middle of a block, where others like it may come and go.
    bool isStatement() const {
        return function != 0 && (op() < OpPhi || op() > OpUnreachable) && op() != OpVariable &&
               (op() < OpFunction || op() > OpFunctionEnd);
    }

    std::vector<uint32_t> words;
    uint32_t type = 0;
    uint32_t result = 0;
    uint32_t function = 0;
    std::vector<size_t> idWords;
    std::vector<size_t> literalWords;
};

spv_result_t keepParsed(void* context, const spv_parsed_instruction_t* from) {
    auto& all = *static_cast<std::vector<Parsed>*>(context);
    Parsed parsed{{from->words, from->words + from->num_words}, from->type_id, from->result_id};
    const uint32_t outer = all.empty() ? 0 : all.back().function;
    parsed.function = parsed.op() == OpFunction ? parsed.result : outer;

    for (const spv_parsed_operand_t& operand : std::span(from->operands, from->num_operands)) {
        if (operand.type == SPV_OPERAND_TYPE_ID || operand.type == SPV_OPERAND_TYPE_SCOPE_ID) {
            parsed.idWords.push_back(operand.offset);
        } else if (operand.type > SPV_OPERAND_TYPE_SCOPE_ID &&
                   operand.type != SPV_OPERAND_TYPE_LITERAL_STRING) {
            parsed.literalWords.push_back(operand.offset);
        }
    }
    all.push_back(std::move(parsed));
    return SPV_SUCCESS;
}

class Mutator {
public:
    Mutator(std::vector<Parsed>& all, uint32_t& bound, std::minstd_rand& random)
        : all_(all), bound_(bound), random_(random) {
        for (size_t at = 0; at < all.size(); ++at) {
            positions_[all[at].result] = at;
        }
    }

    bool tryOnce() {
        const size_t at = below(all_.size());
        switch (below(9)) {
            case 0:
                return changeOpcode(all_[at]);
            case 1:
                return changeLiteral(all_[at]);
            case 2:
                return copyStatement(at);
            case 3:
                return removeStatement(at);
            case 4:
                return changeBranch(at);
            case 5:
                return computeOperand(at);
            case 6:
                return confuseTypes(all_[at], at);
            default:
                return changeOperand(all_[at], at);
        }
    }

private:
    size_t below(size_t count) { return random_() % count; }
    const Parsed& definitionOf(uint32_t id) { return all_[positions_[id]]; }

    // A global, or something that comes earlier in the function. The nearer, the likelier it is to
    // dominate. Returns zero if there is none.
    uint32_t idLike(const Parsed& model, size_t at) {
        std::vector<uint32_t> ids;
        for (const Parsed& each : std::span(all_).first(at)) {
            const bool isVisible = each.function == 0 || each.function == all_[at].function;
            const bool isAlike =
                model.type != 0 ? each.op() != OpFunction : each.op() == model.op();
            if (isVisible && isAlike && each.type == model.type && each.result != 0) {
                ids.push_back(each.result);
            }
        }
        if (ids.empty()) {
            return 0;
        }
        return below(4) == 0 ? ids[below(ids.size())]
                             : ids[ids.size() - 1 - below(std::min<size_t>(ids.size(), 4))];
    }

    bool changeOperand(Parsed& target, size_t at) {
        if (target.idWords.empty()) {
            return false;
        }
        uint32_t& word = target.words[target.idWords[below(target.idWords.size())]];
        const uint32_t id = idLike(definitionOf(word), at);
        return id != 0 && std::exchange(word, id) != id;
    }

    // Looks for what the validator fails to check.
    bool confuseTypes(Parsed& target, size_t at) {
        const Parsed& other = all_[below(at + 1)];
        if (other.type == 0 || target.idWords.empty()) {
            return false;
        }
        if (target.type != 0 && below(2) == 0) {
            target.words[1] = other.type;
        } else {
            target.words[target.idWords[below(target.idWords.size())]] = other.result;
        }
        return true;
    }

    bool changeOpcode(Parsed& target) {
        if (target.op() == OpExtInst) {
            target.words[4] = (target.words[4] + below(17) - 8) % GLSLstd450Count;
            return true;
        }
        for (const auto& [first, last] : kFamilies) {
            if (target.op() >= first && target.op() <= last) {
                const auto start = static_cast<uint32_t>(first);
                target.words[0] &= ~spv::OpCodeMask;
                target.words[0] |= start + below(static_cast<uint32_t>(last) - start + 1);
                return true;
            }
        }
        return false;
    }

    bool changeLiteral(Parsed& target) {
        if (target.literalWords.empty()) {
            return false;
        }
        uint32_t& word = target.words[target.literalWords[below(target.literalWords.size())]];
        word = below(2) == 0 ? kEdgeValues[below(std::size(kEdgeValues))] : word + below(5) - 2;
        return true;
    }

    // Moves stores, barriers and calls into other control flow, with operands from there.
    bool copyStatement(size_t from) {
        const size_t to = below(all_.size());
        if (!all_[from].isStatement() || !all_[to].isStatement()) {
            return false;
        }

        Parsed copy = all_[from];
        for (const size_t index : copy.idWords) {
            const Parsed& operand = definitionOf(copy.words[index]);
            if (operand.function != 0 && operand.op() != OpFunction) {
                copy.words[index] = idLike(operand, to);
            }
            if (copy.words[index] == 0) {
                return false;
            }
        }
        if (copy.result != 0) {
            copy.words[copy.type != 0 ? 2 : 1] = bound_++;
        }
        insert(to, std::move(copy));
        return true;
    }

    bool removeStatement(size_t at) {
        if (!all_[at].isStatement() || all_[at].result != 0) {
            return false;
        }
        all_[at].words.clear();
        return true;
    }

    // Puts a new piece of arithmetic in place of an operand.
    bool computeOperand(size_t at) {
        constexpr spv::Op kForIntegers[] = {OpIAdd, OpIMul, OpUDiv, OpSMod, OpBitwiseXor};
        Parsed& user = all_[at];
        if (!user.isStatement() || user.idWords.empty()) {
            return false;
        }

        uint32_t& word = user.words[user.idWords[below(user.idWords.size())]];
        const Parsed& operand = definitionOf(word);
        const spv::Op kind = definitionOf(operand.type).op();
        if (operand.type == 0 || (kind != OpTypeInt && kind != OpTypeFloat)) {
            return false;
        }

        const spv::Op op =
            kind == OpTypeInt ? kForIntegers[below(std::size(kForIntegers))] : OpFAdd;
        Parsed sum{{5U << spv::WordCountShift | static_cast<uint32_t>(op), operand.type, bound_,
                    word, idLike(operand, at)}};
        word = bound_++;
        insert(at, std::move(sum));
        return true;
    }

    // Sends a branch to a later block nearby, or to one that an earlier construct names.
    bool changeBranch(size_t at) {
        Parsed& branch = all_[at];
        if (branch.op() != OpBranch && branch.op() != OpBranchConditional) {
            return false;
        }

        std::vector<uint32_t> labels;
        for (const Parsed& each : all_) {
            const bool merges = each.op() == OpSelectionMerge || each.op() == OpLoopMerge;
            if (each.function != branch.function || (!merges && each.op() != OpLabel)) {
                continue;
            }
            const uint32_t label = merges ? each.words[each.idWords.back()] : each.result;
            if (positions_[label] > at && merges == (&each < &branch) && labels.size() < 6) {
                labels.push_back(label);
            }
        }
        if (labels.empty()) {
            return false;
        }
        branch.words[branch.op() == OpBranch ? 1 : 2 + below(2)] = labels[below(labels.size())];
        return true;
    }

    void insert(size_t at, Parsed parsed) {
        all_.insert(all_.begin() + static_cast<ptrdiff_t>(at), std::move(parsed));
    }

    std::vector<Parsed>& all_;
    uint32_t& bound_;
    std::minstd_rand& random_;
    std::unordered_map<uint32_t, size_t> positions_;
};

}  // namespace

bool mutateSpirv(std::vector<uint32_t>& words, std::minstd_rand& random) {
    static spv_context_t* const context = spvContextCreate(SPV_ENV_UNIVERSAL_1_6);
    std::vector<Parsed> all;
    if (spvBinaryParse(context, &all, words.data(), words.size(), nullptr, keepParsed, nullptr) !=
            SPV_SUCCESS ||
        all.empty()) {
        return false;
    }

    Mutator mutator(all, words[kBoundWord], random);
    for (int attempt = 0; attempt < kMaxAttempts; ++attempt) {
        if (mutator.tryOnce()) {
            words.resize(kHeaderLength);
            for (const Parsed& each : all) {
                words.insert(words.end(), each.words.begin(), each.words.end());
            }
            return true;
        }
    }
    return false;
}

}  // namespace baton::test
