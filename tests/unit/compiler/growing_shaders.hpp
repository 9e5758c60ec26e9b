// Shaders that can be made at any size, for finding where the compiler's work is not linear.
#pragma once

#include <span>

#include "kernel_runner.hpp"

namespace baton::test {

struct GrowingShader {
    // A fragment shader has no use for the local size.
    Words spirv(uint32_t size, uint32_t localSize) const;

    // Whether only the lengths of its arrays grow.
    bool hasFixedText() const { return std::strchr(pattern, '@') == nullptr; }

    const char* name;

    // $N is the size. What stands between two @ is repeated that often, with $I counting.
    const char* pattern;

    shader::Stage stage = shader::Stage::Compute;
};

std::span<const GrowingShader> growingShaders();

}  // namespace baton::test
