#pragma once

#include <cstdint>
#include <vector>

namespace baton::compiler::spirv {

// SPIR-V once demanded that whatever holds a device address says whether it aliases, and older
// validators still do. This decorates as aliased whatever does not say, which is how the compiler
// treats all addresses. The instructions' lengths must have been checked.
void addDefaultAliasing(std::vector<uint32_t>& words);

}  // namespace baton::compiler::spirv
