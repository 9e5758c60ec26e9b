#pragma once

#include <cstdint>
#include <span>

// Runs a shader whose first buffer says whether to apply its fix. Throws unless it writes
// `expected` to every word of its second.
void expectFromShader(std::span<const uint32_t> spirv, bool fixed, uint32_t expected);
