// What SPIR-V has gained since the oldest validator that Baton is built with.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace baton::compiler::spirv {

// Says the same in older words. The instructions' lengths must have been checked.
std::vector<uint32_t> withoutNewerForms(std::span<const uint32_t> words);

}  // namespace baton::compiler::spirv
