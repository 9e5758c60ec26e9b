#include "api/pipeline/compiled_code.hpp"

#include <mutex>
#include <new>

#include "base/sanitizer.hpp"
#include "shader/float_mode.hpp"

namespace baton::api {
namespace {

// ThreadSanitizer sees LLVM's allocations and locks but not its atomics, and would report its lazy
// initialisation as races. Under it, compiles take turns.
std::unique_lock<std::mutex> takeTurnIfSanitized() {
    static constinit std::mutex mutex;

    return isProgramThreadSanitized() ? std::unique_lock(mutex) : std::unique_lock<std::mutex>();
}

struct CompilerOutput {
    std::vector<std::byte> bytes;
    bool isKept = false;

    static void keep(void* context, const std::byte* data, size_t sizeBytes) {
        auto& output = *static_cast<CompilerOutput*>(context);

        try {
            output.bytes.assign(data, data + sizeBytes);
            output.isKept = true;
        } catch (const std::bad_alloc&) {
            output.isKept = false;
        }
    }
};

CompileResult runCompiler(const CompilerModule& compiler, const shader::CompileRequest& request) {
    // Constants are folded with this thread's arithmetic.
    const shader::DefaultFloatMode floatMode;

    const auto turn = takeTurnIfSanitized();
    std::string loadError;
    const shader::CompileFunction function = compiler.load(loadError);
    if (function == nullptr) {
        const auto text = std::as_bytes(std::span(loadError));
        return {shader::CompileStatus::InternalError, {text.begin(), text.end()}};
    }

    CompilerOutput output;
    const shader::CompileStatus status = function(&request, &CompilerOutput::keep, &output);
    return {output.isKept ? status : shader::CompileStatus::OutOfMemory, std::move(output.bytes)};
}

}  // namespace

Digest keyOf(const shader::CompileRequest& request) {
    return digestOf({std::as_bytes(request.spirv), std::as_bytes(std::span(request.entryPoint)),
                     std::as_bytes(request.specializations), std::as_bytes(request.layout),
                     bytesOf(request.options), std::as_bytes(request.parameters)});
}

CompileResult recallCode(const PhysicalDevice& device, const Digest& key) noexcept try {
    CompileResult result;

    if (device.diskCache().isOn()) {
        result.bytes = device.diskCache().find(key);
        result.status = result.bytes.empty() ? result.status : shader::CompileStatus::Success;
    }
    return result;
} catch (const std::bad_alloc&) {
    return {};
}

CompileResult compileCode(const PhysicalDevice& device, const shader::CompileRequest& request,
                          const Digest& key) noexcept try {
    CompileResult result = runCompiler(device.compiler(), request);

    if (result.isSuccess() && device.diskCache().isOn()) {
        device.diskCache().insert(key, result.bytes);
    }
    return result;
} catch (const std::bad_alloc&) {
    return {};
}

}  // namespace baton::api
