#pragma once

#include <cstddef>
#include <random>
#include <span>

#include "format/format_info.hpp"
#include "shader/compiler_module.hpp"

namespace baton::test {

// Runs two workgroups, or one call of a graphics stage, for a moment between pages that fault.
// False if the code needs too much memory for that.
bool runGuarded(std::span<const std::byte> blob, shader::Stage stage,
                const format::FormatInfo* imageFormat, std::minstd_rand& random);

}  // namespace baton::test
