#pragma once

#include <string>
#include <string_view>

namespace baton {

// A text file's bytes as UTF-8, with \n for each line end and no byte-order mark. It recognises
// UTF-16 and UTF-32 by a mark, or by the zeros of a first character that is ASCII. Anything else is
// left as it is, and what cannot be decoded becomes a byte that is not UTF-8.
std::string decodeTextFile(std::string_view bytes);

}  // namespace baton
