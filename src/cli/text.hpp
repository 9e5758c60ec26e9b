#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/text/short_text.hpp"

namespace baton::cli {

// Valid UTF-8 with no control character but tab and newline. Any other byte becomes \xNN.
std::string printable(std::string_view bytes);

// Fit for XML, as an element's text or between an attribute's double quotes.
std::string xmlEscaped(std::string_view bytes);

// A printable command that any POSIX shell reads back as exactly these words.
std::string shellCommand(std::span<const std::string> words);

// The pieces between separators, leaving out the empty ones.
std::vector<std::string> pieces(std::string_view text, char separator);

// "1 run", "2 runs"
std::string counted(size_t count, std::string_view noun);

}  // namespace baton::cli
