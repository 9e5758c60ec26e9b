// Compiles and runs shaders through the compiler module alone, without the driver.
#pragma once

#include <array>
#include <atomic>
#include <cstring>
#include <functional>
#include <string>
#include <vector>

#include "shader/code_blob.hpp"
#include "shader/compiler_module.hpp"

namespace baton::test {

using Words = std::vector<uint32_t>;

struct Compiled {
    shader::CompileStatus status = shader::CompileStatus::InternalError;
    std::string output;  // The blob, or the error.
};

// Set 0 has this many buffer bindings, and then one for an image.
inline constexpr uint32_t kBindingCount = 4;
inline constexpr uint32_t kImageBinding = kBindingCount;

Compiled compileSpirv(const Words& spirv, const shader::CompileOptions& options = {},
                      std::span<const shader::KnownParameter> parameters = {});
Words assembleSpirv(const std::string& text);

class Kernel {
public:
    // Throws with the compiler's message if it refuses.
    Kernel(const Words& spirv, const shader::CompileOptions& options,
           std::span<const shader::KnownParameter> parameters = {});

    const shader::KernelInfo& info() const { return loaded_.info(); }
    const shader::HotPlan& hotPlan() const { return loaded_.hotPlan(); }
    std::string_view forgivenFault() const { return loaded_.forgivenFault(); }

    // Binds copies of the buffers, in order, runs a row of workgroups, and copies them back.
    void run(uint32_t groupCount, const std::vector<Words*>& buffers) const;

    std::atomic<uint32_t> stop = 0;
    shader::ImageDescriptor image;

protected:
    using Call = std::function<void(const shader::Resources& resources, std::byte* scratch)>;

    void runWith(const std::vector<Words*>& buffers, const Call& call) const;

    shader::LoadedKernel loaded_;
};

}  // namespace baton::test
