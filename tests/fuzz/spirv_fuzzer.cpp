// Compiles any bytes as SPIR-V, and runs what must be safe to run. A refusal is fine; a crash or an
// internal error is a finding. See docs/internals/fuzzing.md.
#include <fcntl.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstring>

#include "compiler/compile.hpp"
#include "compiler/error.hpp"
#include "compiler/image/texel_conversion.hpp"
#include "compiler/spirv/module.hpp"
#include "compiler/spirv/validate.hpp"
#include "guarded_resources.hpp"
#include "guarded_run.hpp"
#include "shader/probe.hpp"
#include "spirv_mutator.hpp"

namespace {

namespace shader = baton::shader;
namespace spirv = baton::compiler::spirv;

// The header's word that names the tool. It means nothing to the compiler, and seeds the options.
constexpr size_t kGeneratorWord = 2;

constexpr std::array kStageNames = {"compute", "vertex",     "fragment",
                                    "control", "evaluation", "geometry"};

// How far the inputs got.
struct Tally {
    struct OfStage {
        size_t valid = 0;
        size_t compiled = 0;
        size_t run = 0;
    };

    ~Tally() {
        std::fprintf(stderr, "inputs: %zu\n", inputs);
        for (size_t i = 0; i < stages.size(); ++i) {
            std::fprintf(stderr, "%-10s valid: %zu, compiled: %zu, run: %zu\n", kStageNames[i],
                         stages[i].valid, stages[i].compiled, stages[i].run);
        }
    }

    size_t inputs = 0;
    std::array<OfStage, kStageNames.size()> stages;
};

std::vector<uint32_t> wordsOf(const uint8_t* bytes, size_t size) {
    std::vector<uint32_t> words(size / sizeof(uint32_t));
    std::copy_n(bytes, words.size() * sizeof(uint32_t), reinterpret_cast<uint8_t*>(words.data()));
    return words;
}

struct EntryPoint {
    std::string name;
    shader::Stage stage = shader::Stage::Compute;
};

EntryPoint entryPointOf(const spirv::Module& module) {
    for (const spirv::Instruction& each : module.globals()) {
        if (each.op != spv::Op::OpEntryPoint) {
            continue;
        }
        switch (static_cast<spv::ExecutionModel>(each[0])) {
            case spv::ExecutionModel::Vertex:
                return {each.text(2), shader::Stage::Vertex};
            case spv::ExecutionModel::Fragment:
                return {each.text(2), shader::Stage::Fragment};
            case spv::ExecutionModel::TessellationControl:
                return {each.text(2), shader::Stage::Control};
            case spv::ExecutionModel::TessellationEvaluation:
                return {each.text(2), shader::Stage::Evaluation};
            case spv::ExecutionModel::Geometry:
                return {each.text(2), shader::Stage::Geometry};
            default:
                return {each.text(2), shader::Stage::Compute};
        }
    }
    return {};
}

// A binding for each resource. They all share the descriptors of their kind.
std::vector<shader::BindingLayout> layoutOf(const spirv::Module& module, uint32_t choice) {
    std::vector<shader::BindingLayout> layout;
    for (const spirv::Instruction& each : module.globals()) {
        const auto binding = module.decoration(each.result, spv::Decoration::Binding);
        if (each.op != spv::Op::OpVariable || !binding) {
            continue;
        }

        const bool isImage =
            static_cast<spv::StorageClass>(each[0]) == spv::StorageClass::UniformConstant;
        const auto buffer = choice % 3 == 0 ? shader::DescriptorKind::DynamicBuffer
                                            : shader::DescriptorKind::Buffer;
        layout.push_back(
            {.set = module.decoration(each.result, spv::Decoration::DescriptorSet).value_or(0),
             .binding = *binding,
             .kind = isImage ? shader::DescriptorKind::Image : buffer,
             .count = choice % 5 < 2 ? baton::test::kGuardedDescriptors : 1,
             .offsetBytes = isImage ? baton::test::kGuardedImagesOffset : 0,
             .partiallyBound = choice % 7 == 0 ? 1U : 0U});
    }
    return layout;
}

shader::CompileOptions optionsFor(shader::Stage stage, std::minstd_rand& random) {
    static const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    const auto below = [&](uint32_t count) { return static_cast<uint32_t>(random() % count); };
    const auto oneIn = [&](uint32_t count) { return below(count) == 0 ? 1U : 0U; };

    shader::CompileOptions options{.stage = stage, .vectorWidth = 4U << below(3)};
    options.robustBufferAccess = 1 - oneIn(4);
    options.allVarying = oneIn(8);
    options.avoidsGathers = oneIn(2);
    options.probes = oneIn(6) * (shader::kProbesAccesses | oneIn(2) * shader::kProbesWorkgroups);
    options.printDescriptor = oneIn(2) * std::max(nowhere, 0);

    if (stage == shader::Stage::Control) {
        options.partnersPatchSize = below(shader::kMaxPatchVertices + 2);
    }
    if (stage == shader::Stage::Compute) {
        options.requiredSubgroupSize = oneIn(4) * std::min(4U << below(3), options.vectorWidth);
        options.subgroupOrder = oneIn(4) * below(8);
        options.tier = options.probes == 0 ? static_cast<shader::Tier>(below(3)) : options.tier;
    }
    return options;
}

// The first that an image declares, of those that the compiler converts itself.
const baton::format::FormatInfo* imageFormatOf(const spirv::Module& module) {
    constexpr size_t kFormatOperand = 6;

    for (const spirv::Instruction& each : module.globals()) {
        if (each.op != spv::Op::OpTypeImage) {
            continue;
        }
        const auto declared = static_cast<spv::ImageFormat>(each[kFormatOperand]);
        if (const auto* format = baton::compiler::image::inlineFormatOf(declared)) {
            return format;
        }
    }
    return nullptr;
}

// Robust access says nothing of pointers that the shader makes up.
bool isSafeToRun(const spirv::Module& module, const shader::CompileRequest& request) {
    const auto isImage = [](const shader::BindingLayout& binding) {
        return binding.kind == shader::DescriptorKind::Image;
    };
    const bool staysInBuffers = request.options.robustBufferAccess != 0 ||
                                request.options.stage == shader::Stage::Fragment ||
                                std::ranges::all_of(request.layout, isImage);

    return staysInBuffers &&
           !module.hasCapability(spv::Capability::PhysicalStorageBufferAddresses) &&
           !module.hasCapability(spv::Capability::VariablePointers) &&
           !module.hasCapability(spv::Capability::VariablePointersStorageBuffer);
}

void compileAndRun(const std::vector<uint32_t>& words, Tally& tally) {
    const std::vector<uint32_t> valid = spirv::stripAndValidate(words, false).words;
    const spirv::Module module(valid);
    const EntryPoint entryPoint = entryPointOf(module);
    Tally::OfStage& counts = tally.stages.at(static_cast<size_t>(entryPoint.stage));
    ++counts.valid;

    std::seed_seq seed{words[kGeneratorWord], static_cast<uint32_t>(words.size())};
    std::minstd_rand random(seed);
    const std::vector<shader::BindingLayout> layout = layoutOf(module, random());
    const shader::CompileRequest request{.spirv = words,
                                         .entryPoint = entryPoint.name,
                                         .layout = layout,
                                         .options = optionsFor(entryPoint.stage, random)};

    const std::vector<std::byte> blob = baton::compiler::compile(request);
    ++counts.compiled;
    if (isSafeToRun(module, request) &&
        baton::test::runGuarded(blob, entryPoint.stage, imageFormatOf(module), random)) {
        ++counts.run;
    }
}

bool isValid(const std::vector<uint32_t>& words) {
    try {
        return !spirv::stripAndValidate(words, false).words.empty();
    } catch (const baton::compiler::CompileError&) {
        return false;
    }
}

}  // namespace

extern "C" size_t LLVMFuzzerMutate(uint8_t* bytes, size_t size, size_t maxSize);

// Few changes of single bytes get past the validator, so most here are to whole instructions.
// Validating costs far less than compiling, so several are tried and the valid ones kept.
extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* bytes, size_t size, size_t maxSize,
                                          unsigned seed) {
    constexpr unsigned kAttempts = 6;
    if (seed % 8 == 0) {
        return LLVMFuzzerMutate(bytes, size, maxSize);
    }

    std::minstd_rand random(seed);
    std::vector<uint32_t> words = wordsOf(bytes, size);
    bool hasChanged = false;
    for (unsigned attempt = 0; attempt < kAttempts; ++attempt) {
        std::vector<uint32_t> changed = words;
        if (baton::test::mutateSpirv(changed, random) &&
            changed.size() * sizeof(uint32_t) <= maxSize && isValid(changed)) {
            words = std::move(changed);
            hasChanged = true;
        }
    }
    if (!hasChanged) {
        return LLVMFuzzerMutate(bytes, size, maxSize);
    }

    words[kGeneratorWord] = random();
    std::memcpy(bytes, words.data(), words.size() * sizeof(uint32_t));
    return words.size() * sizeof(uint32_t);
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
    static Tally tally;
    ++tally.inputs;
    try {
        compileAndRun(wordsOf(bytes, size), tally);
    } catch (const baton::compiler::CompileError& error) {
        if (error.status() == shader::CompileStatus::InternalError) {
            throw;
        }
    }
    return 0;
}
