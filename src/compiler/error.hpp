#pragma once

#include <stdexcept>
#include <string>

#include "shader/compiler_module.hpp"

namespace baton::compiler {

// Ends a compilation. It is caught at the module's entry.
class CompileError : public std::runtime_error {
public:
    CompileError(shader::CompileStatus status, const std::string& message)
        : std::runtime_error(message), status_(status) {}

    shader::CompileStatus status() const { return status_; }

private:
    shader::CompileStatus status_;
};

[[noreturn]] inline void failInvalid(const std::string& message) {
    throw CompileError(shader::CompileStatus::InvalidShader, message);
}

[[noreturn]] inline void failUnsupported(const std::string& what) {
    throw CompileError(shader::CompileStatus::UnsupportedShader, what + " is not supported");
}

[[noreturn]] inline void failTooLarge(const std::string& what, uint64_t limit) {
    throw CompileError(shader::CompileStatus::ShaderTooLarge,
                       what + " exceeds the limit of " + std::to_string(limit));
}

[[noreturn]] inline void failInternal(const std::string& message) {
    throw CompileError(shader::CompileStatus::InternalError, message);
}

}  // namespace baton::compiler
