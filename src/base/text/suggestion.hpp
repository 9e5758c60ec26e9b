#pragma once

#include <span>
#include <string>
#include <string_view>

namespace baton {

// " (did you mean NAME?)" with the name that `word` is most likely a slip for, or empty if none is
// close.
std::string suggestNearest(std::string_view word, std::span<const std::string> names);

}  // namespace baton
