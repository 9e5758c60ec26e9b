// Numbers with a fraction and a unit. The text is in the form that normalised() gives, and a
// result is rounded up.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace baton {

// Such as 4096, 64m or 1.5gib. The units are powers of 1024.
std::optional<uint64_t> parseBytes(std::string_view text);

// Such as 500ms, 0.5s or 2min. A bare number counts in `bareUnitMs`.
std::optional<uint64_t> parseMilliseconds(std::string_view text, uint64_t bareUnitMs);

}  // namespace baton
