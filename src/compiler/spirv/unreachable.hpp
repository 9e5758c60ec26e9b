#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace baton::compiler::spirv {

// The module without the blocks that no branch can reach. A merge block or continue target among
// them stays, emptied. The module need not be valid; if it cannot be parsed, there is no result.
std::optional<std::vector<uint32_t>> withoutUnreachableCode(std::span<const uint32_t> words);

}  // namespace baton::compiler::spirv
