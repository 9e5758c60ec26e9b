#pragma once

#include <string>

#include "api/pipeline/digest.hpp"
#include "base/atomic.hpp"
#include "base/basics.hpp"
#include "shader/compiler_module.hpp"

namespace baton::api {

// The shader compiler: a shared object beside the driver, which is looked for at once and loaded
// only when a shader must be compiled. Thread-safe.
class CompilerModule : Immovable {
public:
    CompilerModule();

    bool isPresent() const { return whyAbsent_.empty(); }
    const std::string& whyAbsent() const { return whyAbsent_; }

    // Differs between builds of the driver or the compiler, and between kinds of CPU.
    Digest codeIdentity() const;

    // Null if the module cannot be loaded, and then `error` says why.
    shader::CompileFunction load(std::string& error) const;

private:
    std::string path_;
    std::string whyAbsent_;
    Digest buildIdentity_{};
    mutable Atomic<shader::CompileFunction> function_{nullptr};
};

}  // namespace baton::api
