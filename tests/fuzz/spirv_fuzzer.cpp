// Compiles any bytes as SPIR-V, and runs what must be safe to run. A refusal is fine; a crash or an
// internal error is a finding. See docs/internals/fuzzing.md.
#include <algorithm>
#include <cstdio>
#include <cstring>

#include "compiler/compile.hpp"
#include "compiler/error.hpp"
#include "compiler/spirv/module.hpp"
#include "compiler/spirv/validate.hpp"
#include "guarded_run.hpp"
#include "spirv_mutator.hpp"

namespace {

namespace shader = baton::shader;
namespace spirv = baton::compiler::spirv;

// How far the inputs got.
struct Tally {
    ~Tally() {
        std::fprintf(stderr, "inputs: %zu, valid: %zu, compiled: %zu, run: %zu\n", inputs, valid,
                     compiled, run);
    }

    size_t inputs = 0;
    size_t valid = 0;
    size_t compiled = 0;
    size_t run = 0;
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

// A binding for each resource. They all share the descriptors at the start of their set.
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
             .partiallyBound = choice % 7 == 0 ? 1U : 0U});
    }
    return layout;
}

// Robust access says nothing of pointers that the shader makes up, and there are no images here.
bool isSafeToRun(const spirv::Module& module, const shader::CompileRequest& request) {
    return request.options.robustBufferAccess != 0 &&
           !module.hasCapability(spv::Capability::PhysicalStorageBufferAddresses) &&
           !module.hasCapability(spv::Capability::VariablePointers) &&
           !module.hasCapability(spv::Capability::VariablePointersStorageBuffer) &&
           std::ranges::none_of(module.globals(), [](const spirv::Instruction& each) {
               return each.op == spv::Op::OpTypeImage;
           });
}

void compileAndRun(const std::vector<uint32_t>& words, Tally& tally) {
    const std::vector<uint32_t> valid = spirv::stripAndValidate(words, false).words;
    const spirv::Module module(valid);
    ++tally.valid;

    // The options follow from the header's generator word and id bound.
    const uint32_t choice = (words[2] + words[3]) * 0x9e3779b1 >> 16;
    const EntryPoint entryPoint = entryPointOf(module);
    const std::vector<shader::BindingLayout> layout = layoutOf(module, choice >> 4);
    const shader::CompileRequest request{.spirv = words,
                                         .entryPoint = entryPoint.name,
                                         .layout = layout,
                                         .options = {.stage = entryPoint.stage,
                                                     .vectorWidth = 4U << choice % 3,
                                                     .robustBufferAccess = choice & 1,
                                                     .allVarying = (choice & 14) == 0 ? 1U : 0U}};

    const std::vector<std::byte> blob = baton::compiler::compile(request);
    ++tally.compiled;
    if (isSafeToRun(module, request)) {
        baton::test::runGuarded(blob, entryPoint.stage);
        ++tally.run;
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
