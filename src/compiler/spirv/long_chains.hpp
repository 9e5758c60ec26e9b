#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace baton::compiler::spirv {

// The validator climbs the tree of dominators for each block and each use, so its time grows with
// the square of a run of constructs that follow one another. For the validator alone, this makes
// the parts of such a run the cases of a switch, which are as valid one after another.
//
// Absent if there is no such run. The result may be invalid where the module is not. The
// instructions' lengths must have been checked.
std::optional<std::vector<uint32_t>> withShortChains(std::span<const uint32_t> words);

}  // namespace baton::compiler::spirv
