// From a request to a code blob. Any thread may do this, so the program's allocator is not used.
#pragma once

#include <vector>

#include "api/device/physical_device.hpp"
#include "shader/compiler_module.hpp"

namespace baton::api {

struct CompileResult {
    bool isSuccess() const { return status == shader::CompileStatus::Success; }

    shader::CompileStatus status = shader::CompileStatus::OutOfMemory;
    // The code blob, or else the text of the error.
    std::vector<std::byte> bytes;
};

// Equal keys give equal code, on one build and one kind of CPU.
Digest keyOf(const shader::CompileRequest& request);

// No success unless the disk cache has the code.
CompileResult recallCode(const PhysicalDevice& device, const Digest& key) noexcept;

// The disk cache keeps the code under the request's key.
CompileResult compileCode(const PhysicalDevice& device, const shader::CompileRequest& request,
                          const Digest& key) noexcept;

}  // namespace baton::api
