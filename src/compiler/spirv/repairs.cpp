#include "compiler/spirv/repairs.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include "compiler/spirv/module.hpp"

namespace baton::compiler::spirv {
namespace {

using spv::Capability;

constexpr uint32_t kFirstVersionWithSubgroups = 0x00010300;

void addCapability(std::vector<uint32_t>& words, Capability capability) {
    std::vector<uint32_t> line;
    appendInstruction(line, spv::Op::OpCapability, std::array{static_cast<uint32_t>(capability)});
    words.insert(words.begin() + kHeaderWords, line.begin(), line.end());
}

void addExtension(std::vector<uint32_t>& words, std::string_view name) {
    std::vector<uint32_t> line;
    appendInstruction(line, spv::Op::OpExtension, wordsOfText(name));

    auto at = words.begin() + kHeaderWords;
    while (at != words.end() &&
           static_cast<spv::Op>(*at & spv::OpCodeMask) == spv::Op::OpCapability) {
        at += *at >> spv::WordCountShift;
    }
    words.insert(at, line.begin(), line.end());
}

// Some releases of glslang leave these out where a built-in function is the only arithmetic.
std::string declareArithmetic(std::vector<uint32_t>& words) {
    struct Need {
        spv::Op type;
        uint32_t bits;
        Capability capability;
        const char* name;
    };
    constexpr Need kNeeds[] = {
        {spv::Op::OpTypeInt, 8, Capability::Int8, "Int8"},
        {spv::Op::OpTypeInt, 16, Capability::Int16, "Int16"},
        {spv::Op::OpTypeInt, 64, Capability::Int64, "Int64"},
        {spv::Op::OpTypeFloat, 16, Capability::Float16, "Float16"},
        {spv::Op::OpTypeFloat, 64, Capability::Float64, "Float64"},
    };

    std::string names;
    for (const Need& need : kNeeds) {
        const std::vector<Instruction> all = splitRaw(words);
        const auto has = [&](spv::Op op, size_t index, uint32_t operand) {
            return std::ranges::any_of(all, [&](const Instruction& raw) {
                return raw.op == op && index < raw.size() && raw[index] == operand;
            });
        };
        if (has(need.type, 1, need.bits) &&
            !has(spv::Op::OpCapability, 0, static_cast<uint32_t>(need.capability))) {
            addCapability(words, need.capability);
            names.append(names.empty() ? "" : " or ").append(need.name);
        }
    }
    return "it lacks the capability " + names;
}

// None of these changes what an instruction means.
std::string declareTheRest(std::vector<uint32_t>& words) {
    using enum Capability;
    for (const Capability capability : {Int64Atomics,
                                        ImageGatherExtended,
                                        StorageImageMultisample,
                                        ClipDistance,
                                        CullDistance,
                                        ImageCubeArray,
                                        SampleRateShading,
                                        InputAttachment,
                                        MinLod,
                                        Image1D,
                                        ImageBuffer,
                                        ImageMSArray,
                                        StorageImageExtendedFormats,
                                        ImageQuery,
                                        DerivativeControl,
                                        InterpolationFunction,
                                        StorageImageReadWithoutFormat,
                                        StorageImageWriteWithoutFormat,
                                        MultiViewport,
                                        DrawParameters,
                                        DeviceGroup,
                                        MultiView,
                                        RuntimeDescriptorArray,
                                        ShaderNonUniform,
                                        DemoteToHelperInvocation}) {
        addCapability(words, capability);
    }
    if (words[1] >= kFirstVersionWithSubgroups) {
        for (const Capability capability :
             {GroupNonUniformVote, GroupNonUniformArithmetic, GroupNonUniformBallot,
              GroupNonUniformShuffle, GroupNonUniformShuffleRelative, GroupNonUniformClustered,
              GroupNonUniformQuad}) {
            addCapability(words, capability);
        }
    }

    for (const char* extension :
         {"SPV_EXT_demote_to_helper_invocation", "SPV_EXT_descriptor_indexing",
          "SPV_KHR_16bit_storage", "SPV_KHR_8bit_storage", "SPV_KHR_device_group",
          "SPV_KHR_multiview", "SPV_KHR_shader_draw_parameters",
          "SPV_KHR_storage_buffer_storage_class", "SPV_KHR_terminate_invocation"}) {
        addExtension(words, extension);
    }
    return "it uses a capability or an extension that it does not declare";
}

bool isHint(spv::Decoration decoration) {
    using enum spv::Decoration;
    constexpr spv::Decoration kHints[] = {
        RelaxedPrecision, GLSLShared,           GLSLPacked,  Invariant,    Restrict,
        Coherent,         NonWritable,          NonReadable, Uniform,      UniformId,
        FPFastMathMode,   InputAttachmentIndex, Alignment,   AlignmentId,  MaxByteOffset,
        NoSignedWrap,     NoUnsignedWrap,       NonUniform,  CounterBuffer};
    return std::ranges::find(kHints, decoration) != std::end(kHints);
}

// The compiler never looks at these.
std::string dropHints(std::vector<uint32_t>& words) {
    std::vector<uint32_t> kept(words.begin(), words.begin() + kHeaderWords);
    for (const Instruction& raw : splitRaw(words)) {
        const bool decorates = raw.op == spv::Op::OpDecorate || raw.op == spv::Op::OpDecorateId ||
                               raw.op == spv::Op::OpMemberDecorate;
        const size_t at = raw.op == spv::Op::OpMemberDecorate ? 2 : 1;
        if (!decorates || at >= raw.size() || !isHint(static_cast<spv::Decoration>(raw[at]))) {
            appendInstruction(kept, raw.op, raw.operands);
        }
    }
    words = std::move(kept);
    return "it has a decoration where none is allowed";
}

std::string allowRepeatedTypes(std::vector<uint32_t>& words) {
    addExtension(words, "SPV_VALIDATOR_ignore_type_decl_unique");
    return "it declares a type twice";
}

}  // namespace

std::span<const Repair> repairs() {
    static constexpr Repair kRepairs[] = {declareArithmetic, dropHints, allowRepeatedTypes,
                                          declareTheRest};
    return kRepairs;
}

}  // namespace baton::compiler::spirv
