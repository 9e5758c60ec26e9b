// Faults that front ends commit, and that leave a module's meaning plain and safe.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace baton::compiler::spirv {

// Changes the module so that the validator overlooks one kind of fault, and returns the words for
// that kind. The instructions' lengths must have been checked.
using Repair = std::string (*)(std::vector<uint32_t>& words);

std::span<const Repair> repairs();

}  // namespace baton::compiler::spirv
