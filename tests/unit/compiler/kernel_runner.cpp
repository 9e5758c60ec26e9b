#include "kernel_runner.hpp"

#include <dlfcn.h>
#include <spirv-tools/libspirv.hpp>

#include <deque>
#include <stdexcept>

#include "guarded_memory.hpp"
#include "shader/float_mode.hpp"

namespace baton::test {
namespace {

struct TestSet {
    std::array<shader::BufferDescriptor, kBindingCount> buffers{};
    shader::ImageDescriptor image;
};

shader::CompileFunction loadCompiler() {
    void* module = dlopen(BATON_COMPILER_MODULE, RTLD_NOW | RTLD_LOCAL);
    if (module == nullptr) {
        throw std::runtime_error(dlerror());
    }
    return reinterpret_cast<shader::CompileFunction>(dlsym(module, shader::kCompilerEntryName));
}

size_t roundUpToMultiple(size_t value, size_t step) {
    return (value + step - 1) / step * step;
}

}  // namespace

Compiled compileSpirv(const Words& spirv, const shader::CompileOptions& options,
                      std::span<const shader::KnownParameter> parameters) {
    static const shader::CompileFunction compile = loadCompiler();

    std::array<shader::BindingLayout, kBindingCount + 1> layout;
    for (uint32_t i = 0; i < layout.size(); ++i) {
        layout[i] = {.binding = i, .count = 1, .offsetBytes = i * shader::kDescriptorBytes};
    }
    layout[kImageBinding].kind = shader::DescriptorKind::Image;
    const shader::CompileRequest request{.spirv = spirv,
                                         .entryPoint = "main",
                                         .layout = layout,
                                         .options = options,
                                         .parameters = parameters};

    Compiled compiled;
    const auto keep = [](void* text, const std::byte* bytes, size_t size) {
        static_cast<std::string*>(text)->assign(reinterpret_cast<const char*>(bytes), size);
    };
    compiled.status = compile(&request, keep, &compiled.output);
    return compiled;
}

Words assembleSpirv(const std::string& text) {
    spvtools::SpirvTools tools(SPV_ENV_UNIVERSAL_1_5);
    std::string error;
    tools.SetMessageConsumer([&](spv_message_level_t, const char*, const spv_position_t&,
                                 const char* message) { error = message; });
    Words words;
    if (!tools.Assemble(text, &words)) {
        throw std::runtime_error(error);
    }
    return words;
}

Kernel::Kernel(const Words& spirv, const shader::CompileOptions& options,
               std::span<const shader::KnownParameter> parameters) {
    const Compiled compiled = compileSpirv(spirv, options, parameters);
    if (compiled.status != shader::CompileStatus::Success) {
        throw std::runtime_error(compiled.output);
    }
    if (loaded_.load(std::as_bytes(std::span(compiled.output))) !=
        shader::LoadedKernel::Status::Success) {
        throw std::runtime_error("the blob cannot be loaded");
    }
}

void Kernel::run(uint32_t groupCount, const std::vector<Words*>& buffers) const {
    runWith(buffers, [&](const shader::Resources& resources, std::byte* scratch) {
        const shader::DispatchArguments arguments{.resources = resources,
                                                  .groupCount = {groupCount, 1, 1}};
        loaded_.function()(&arguments, scratch, 0, groupCount);
    });
}

void Kernel::runWith(const std::vector<Words*>& buffers, const Call& call) const {
    std::deque<GuardedMemory> copies;
    TestSet set{.image = image};
    for (size_t i = 0; i < buffers.size(); ++i) {
        const auto bytes = static_cast<uint32_t>(buffers[i]->size() * sizeof(uint32_t));
        set.buffers.at(i) = {copies.emplace_back(bytes).data(), bytes};
        std::memcpy(set.buffers[i].address, buffers[i]->data(), bytes);
    }

    // A kernel must not depend on what its scratch memory held before.
    const size_t scratchBytes = roundUpToMultiple(info().scratchBytes, shader::kScratchAlignment);
    const GuardedMemory scratch(scratchBytes);
    std::memset(scratch.data(), 0xa5, std::min<size_t>(scratchBytes, 1 << 20));

    const shader::DefaultFloatMode floatMode;
    call({.sets = {reinterpret_cast<const std::byte*>(&set)}, .stop = &stop}, scratch.data());

    for (size_t i = 0; i < buffers.size(); ++i) {
        std::memcpy(buffers[i]->data(), set.buffers[i].address, set.buffers[i].sizeBytes);
    }
}

}  // namespace baton::test
