#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace baton::compiler::spirv {

// Older validators demand that whatever holds a device address says whether it aliases. This
// decorates all of those as aliased, which is how the compiler treats them. The instructions'
// lengths must have been checked.
std::vector<uint32_t> withAliasedAddresses(std::span<const uint32_t> words);

}  // namespace baton::compiler::spirv
