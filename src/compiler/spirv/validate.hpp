#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace baton::compiler::spirv {

// Returns the module without its debug and non-semantic instructions, once that has passed the
// validator. Those are the parts that change from one release of a shader compiler to the next,
// so an older validator accepts what remains.
std::vector<uint32_t> stripAndValidate(std::span<const uint32_t> words);

}  // namespace baton::compiler::spirv
