#include "compiler/spirv/validate.hpp"

#include <spirv-tools/libspirv.h>

#include <algorithm>
#include <memory>
#include <unordered_set>

#include "compiler/size_limits.hpp"
#include "compiler/spirv/aliasing.hpp"
#include "compiler/spirv/long_chains.hpp"
#include "compiler/spirv/matrix_forms.hpp"
#include "compiler/spirv/module.hpp"
#include "compiler/spirv/newer_forms.hpp"
#include "compiler/spirv/repairs.hpp"
#include "compiler/spirv/unreachable.hpp"

namespace baton::compiler::spirv {
namespace {

constexpr auto kOpExtInstWithForwardRefs = static_cast<spv::Op>(4433);
constexpr uint32_t kMaxIdBound = 0x3fffff;

class Stripper {
public:
    explicit Stripper(bool prints) : prints_(prints) {}

    bool keeps(spv::Op op, std::span<const uint32_t> operands) {
        const Instruction raw{.op = op, .operands = operands};
        if (op == spv::Op::OpExtInst || op == kOpExtInstWithForwardRefs) {
            return raw.size() < 3 || !dropped_.contains(raw[2]);
        }

        switch (op) {
            case spv::Op::OpSource:
            case spv::Op::OpSourceContinued:
            case spv::Op::OpSourceExtension:
            case spv::Op::OpName:
            case spv::Op::OpMemberName:
            case spv::Op::OpLine:
            case spv::Op::OpNoLine:
            case spv::Op::OpModuleProcessed:
            case spv::Op::OpDecorateString:
            case spv::Op::OpMemberDecorateString:
            case spv::Op::OpNop:
                return false;
            case spv::Op::OpString:
                return prints_;
            case spv::Op::OpExtInstImport:
                if (prints_ && raw.text(1) == kPrintSet) {
                    return true;
                }
                if (raw.text(1).starts_with("NonSemantic.") ||
                    raw.text(1).ends_with("DebugInfo.100")) {
                    dropped_.insert(raw[0]);
                    return false;
                }
                return true;
            default:
                return true;
        }
    }

private:
    bool prints_;
    std::unordered_set<Id> dropped_;
};

// The validator is slow on deep nesting and on long functions, so those are refused before it runs.
class ControlFlowLimits {
public:
    void visit(spv::Op op, std::span<const uint32_t> operands) {
        if (op == spv::Op::OpFunction) {
            openMerges_.clear();
            blockCount_ = 0;
        } else if (op == spv::Op::OpLabel && !operands.empty()) {
            openMerges_.erase(operands[0]);
            if (++blockCount_ > kMaxBlocksInFunction) {
                failTooLarge("OpLabel: the number of blocks in one function", kMaxBlocksInFunction);
            }
        } else if ((op == spv::Op::OpSelectionMerge || op == spv::Op::OpLoopMerge) &&
                   !operands.empty()) {
            openMerges_.insert(operands[0]);
            if (openMerges_.size() > kMaxNesting) {
                failTooLarge(Instruction{.op = op}.describe() + ": the nesting", kMaxNesting);
            }
        }
    }

private:
    std::unordered_set<Id> openMerges_;
    uint32_t blockCount_ = 0;
};

void checkHeader(std::span<const uint32_t> words) {
    if (words.size_bytes() > kMaxModuleBytes) {
        failTooLarge("the module's size in bytes", kMaxModuleBytes);
    }
    if (words.size() < kHeaderWords || words[0] != spv::MagicNumber) {
        failInvalid("the module does not start with a SPIR-V header");
    }
    if (words[1] > 0x00010600) {
        failUnsupported("a SPIR-V version after 1.6");
    }
    if (words[kIdBoundWord] > kMaxIdBound) {
        failTooLarge("the module's id bound", kMaxIdBound);
    }
}

std::vector<uint32_t> strip(std::span<const uint32_t> words, bool prints) {
    std::vector<uint32_t> kept(words.begin(), words.begin() + kHeaderWords);
    Stripper stripper(prints);
    ControlFlowLimits limits;

    for (size_t at = kHeaderWords; at < words.size();) {
        const auto op = static_cast<spv::Op>(words[at] & spv::OpCodeMask);
        const size_t length = words[at] >> spv::WordCountShift;
        if (length == 0 || length > words.size() - at) {
            failInvalid(Instruction{.op = op}.describe() + " at word " + std::to_string(at) +
                        " is truncated");
        }

        const auto instruction = words.subspan(at, length);
        limits.visit(op, instruction.subspan(1));
        if (stripper.keeps(op, instruction.subspan(1))) {
            kept.insert(kept.end(), instruction.begin(), instruction.end());
        }
        at += length;
    }
    return kept;
}

// Once calls are inlined, it does not matter how a pointer or an image came to a function.
enum class Pointers { Strict, Free };

// The universal rules are the ones that the reader relies on. Vulkan's own have been relaxed over
// the years, and buffer layouts are taken as they are decorated.
std::optional<std::string> runValidator(const std::vector<uint32_t>& words, Pointers pointers) {
    const std::unique_ptr<spv_context_t, decltype(&spvContextDestroy)> context(
        spvContextCreate(SPV_ENV_UNIVERSAL_1_6), spvContextDestroy);
    const std::unique_ptr<spv_validator_options_t, decltype(&spvValidatorOptionsDestroy)> options(
        spvValidatorOptionsCreate(), spvValidatorOptionsDestroy);
    spvValidatorOptionsSetSkipBlockLayout(options.get(), true);
    spvValidatorOptionsSetAllowLocalSizeId(options.get(), true);
    spvValidatorOptionsSetRelaxStoreStruct(options.get(), true);
    spvValidatorOptionsSetBeforeHlslLegalization(options.get(), pointers == Pointers::Free);
    spvValidatorOptionsSetFriendlyNames(options.get(), false);

    spv_const_binary_t binary{words.data(), words.size()};
    spv_diagnostic found = nullptr;
    const spv_result_t result =
        spvValidateWithOptions(context.get(), options.get(), &binary, &found);
    const std::unique_ptr<spv_diagnostic_t, decltype(&spvDiagnosticDestroy)> diagnostic(
        found, spvDiagnosticDestroy);

    if (result == SPV_SUCCESS) {
        return std::nullopt;
    }
    std::string message = found != nullptr ? found->error : "the validator refused the module";
    if (const std::string_view unknown = "Invalid capability operand: ";
        message.starts_with(unknown)) {
        failUnsupported("OpCapability: the capability " + message.substr(unknown.size()));
    }
    std::ranges::replace(message, '\n', ' ');
    return message.substr(0, message.find_last_not_of(' ') + 1);
}

std::optional<std::string> findFault(const std::vector<uint32_t>& words,
                                     Pointers pointers = Pointers::Strict) {
    const std::vector<uint32_t> known = withMatricesAsArrays(words);
    const std::optional<std::vector<uint32_t>> shortened = withShortChains(known);

    return shortened && !runValidator(*shortened, pointers) ? std::nullopt
                                                            : runValidator(known, pointers);
}

// The note tells of the first fault that a repair removes, and an error of one that none does.
ValidModule forgive(std::vector<uint32_t> words, std::string fault) {
    std::string note;
    const auto passes = [&](const std::string& kind, Pointers pointers) {
        std::optional<std::string> next = findFault(words, pointers);
        if (next != fault && note.empty()) {
            note = kind + ": " + fault;
        }
        fault = next.value_or("");
        return !next;
    };

    for (const Repair repair : repairs()) {
        const size_t sizeBefore = words.size();
        const std::string kind = repair(words);
        if (words.size() != sizeBefore && passes(kind, Pointers::Strict)) {
            return {std::move(words), note};
        }
    }
    if (!passes("it passes pointers or images more freely than is allowed", Pointers::Free)) {
        failInvalid(fault);
    }
    return {std::move(words), note};
}

}  // namespace

ValidModule stripAndValidate(std::span<const uint32_t> words, bool prints) {
    checkHeader(words);
    std::vector<uint32_t> kept = withAliasedAddresses(withoutNewerForms(strip(words, prints)));
    std::optional<std::string> fault = findFault(kept);

    // Older validators refuse some valid branches in code that cannot run.
    std::optional<std::vector<uint32_t>> pruned =
        fault ? withoutUnreachableCode(kept) : std::nullopt;
    if (pruned && *pruned != kept) {
        kept = std::move(*pruned);
        fault = findFault(kept);
    }
    return fault ? forgive(std::move(kept), *fault) : ValidModule{std::move(kept)};
}

}  // namespace baton::compiler::spirv
