#include "compiler/spirv/newer_forms.hpp"

#include <algorithm>
#include <array>
#include <unordered_set>

#include "compiler/spirv/module.hpp"

namespace baton::compiler::spirv {
namespace {

constexpr uint32_t kQuadAll = 5110;
constexpr uint32_t kQuadAny = 5111;
constexpr uint32_t kCapabilityQuadControl = 5087;
constexpr uint32_t kCapabilityFloatControls2 = 6029;
constexpr uint32_t kModeFastMathDefault = 6028;
constexpr uint32_t kFastMathAllowContract = 0x10000;
constexpr uint32_t kFastMathAllowReassoc = 0x20000;

// QuadDerivatives, RequireFullQuads and MaximallyReconverges ask for what is always so.
constexpr uint32_t kModesToDrop[] = {5088, 5089, 6023, kModeFastMathDefault};

bool isMode(const Instruction& raw) {
    return (raw.op == spv::Op::OpExecutionMode || raw.op == spv::Op::OpExecutionModeId) &&
           raw.size() >= 2;
}

bool isQuadVote(const Instruction& raw) {
    const auto op = static_cast<uint32_t>(raw.op);
    return (op == kQuadAll || op == kQuadAny) && raw.size() == 3;
}

bool isFastMathMode(const Instruction& raw) {
    return raw.op == spv::Op::OpDecorate && raw.size() == 3 &&
           raw[1] == static_cast<uint32_t>(spv::Decoration::FPFastMathMode);
}

bool mayBeContracted(const Instruction& raw) {
    return raw.size() >= 2 && (raw.op == spv::Op::OpExtInst ||
                               (raw.op >= spv::Op::OpFAdd && raw.op <= spv::Op::OpDot));
}

// The compiler takes two liberties: it fuses, and it leaves halves unrounded, which gives what
// reassociating would. A default that forbids one for one type is taken to forbid both for all.
std::vector<Id> findUncontracted(std::span<const Instruction> all) {
    std::unordered_set<Id> defaults;
    uint32_t needed = kFastMathAllowContract;
    bool isForbidden = false;
    std::vector<Id> results;
    for (const Instruction& raw : all) {
        if (raw.op == spv::Op::OpCapability && raw.size() == 1 &&
            raw[0] == static_cast<uint32_t>(spv::Capability::Float16)) {
            needed |= kFastMathAllowReassoc;
        } else if (isMode(raw) && raw[1] == kModeFastMathDefault) {
            defaults.insert(raw.operands.back());
        } else if (raw.size() >= 2 && raw.op >= spv::Op::OpConstant &&
                   raw.op <= spv::Op::OpSpecConstantOp && defaults.contains(raw[1])) {
            isForbidden = isForbidden || raw.op != spv::Op::OpConstant ||
                          (raw.operands.back() & needed) != needed;
        } else if (isFastMathMode(raw) && (raw[2] & needed) != needed) {
            results.push_back(raw[0]);
        } else if (isForbidden && mayBeContracted(raw)) {
            results.push_back(raw[1]);
        }
    }
    return results;
}

class Translator {
public:
    explicit Translator(std::span<const uint32_t> words)
        : all_(splitRaw(words)),
          uncontracted_(findUncontracted(all_)),
          output_(words.begin(), words.begin() + kHeaderWords) {}

    std::vector<uint32_t> run() {
        for (const Instruction& raw : all_) {
            addBefore(raw);
            translate(raw);
        }
        return std::move(output_);
    }

private:
    Id newId() { return output_[kIdBoundWord]++; }

    Id addConstant(uint32_t value) {
        if (wordType_ == 0) {
            wordType_ = newId();
            appendInstruction(output_, spv::Op::OpTypeInt, std::array{wordType_, 32U, 0U});
        }
        const Id id = newId();
        appendInstruction(output_, spv::Op::OpConstant, std::array{wordType_, id, value});
        return id;
    }

    void addBefore(const Instruction& raw) {
        if (raw.op == spv::Op::OpTypeInt && raw.size() == 3 && raw[1] == 32 && raw[2] == 0) {
            wordType_ = raw[0];
        }
        if (raw.op == spv::Op::OpFunction && hasQuadVote_ && scope_ == 0) {
            scope_ = addConstant(static_cast<uint32_t>(spv::Scope::Subgroup));
            quadSize_ = addConstant(4);
        }

        for (; declaresType(raw.op) && !uncontracted_.empty(); uncontracted_.pop_back()) {
            constexpr auto kDecoration = static_cast<uint32_t>(spv::Decoration::NoContraction);
            appendInstruction(output_, spv::Op::OpDecorate,
                              std::array{uncontracted_.back(), kDecoration});
        }
    }

    void translate(const Instruction& raw) {
        const uint32_t capability = raw.op == spv::Op::OpCapability && raw.size() == 1 ? raw[0] : 0;
        if (isFastMathMode(raw) || (isMode(raw) && std::ranges::count(kModesToDrop, raw[1]) != 0)) {
            return;
        }

        if (capability == kCapabilityFloatControls2) {
            constexpr auto kPreserves =
                static_cast<uint32_t>(spv::Capability::SignedZeroInfNanPreserve);
            appendInstruction(output_, raw.op, std::array{kPreserves});
        } else if (raw.op == spv::Op::OpExtension && raw.text(0) == "SPV_KHR_float_controls2") {
            appendInstruction(output_, raw.op, wordsOfText("SPV_KHR_float_controls"));
        } else if (capability == kCapabilityQuadControl) {
            constexpr auto kClustered =
                static_cast<uint32_t>(spv::Capability::GroupNonUniformClustered);
            appendInstruction(output_, raw.op, std::array{kClustered});
        } else if (isQuadVote(raw)) {
            constexpr auto kReduce = static_cast<uint32_t>(spv::GroupOperation::ClusteredReduce);
            const spv::Op op = static_cast<uint32_t>(raw.op) == kQuadAll
                                   ? spv::Op::OpGroupNonUniformLogicalAnd
                                   : spv::Op::OpGroupNonUniformLogicalOr;
            appendInstruction(output_, op,
                              std::array{raw[0], raw[1], scope_, kReduce, raw[2], quadSize_});
        } else if (raw.op == spv::Op::OpExtension &&
                   raw.text(0) == "SPV_KHR_compute_shader_derivatives") {
            appendInstruction(output_, raw.op, wordsOfText("SPV_NV_compute_shader_derivatives"));
        } else {
            appendInstruction(output_, raw.op, raw.operands);
        }
    }

    std::vector<Instruction> all_;
    std::vector<Id> uncontracted_;
    std::vector<uint32_t> output_;
    bool hasQuadVote_ = std::ranges::any_of(all_, isQuadVote);
    Id wordType_ = 0;
    Id scope_ = 0;
    Id quadSize_ = 0;
};

}  // namespace

std::vector<uint32_t> withoutNewerForms(std::span<const uint32_t> words) {
    return Translator(words).run();
}

}  // namespace baton::compiler::spirv
