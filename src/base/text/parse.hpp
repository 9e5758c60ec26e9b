#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace baton {

std::string_view trimmed(std::string_view text);

// Lower case with no white space, which is the form in which settings are compared.
std::string normalised(std::string_view text);

// Always at least one part.
std::vector<std::string_view> split(std::string_view text, char separator);

struct SplitText {
    std::string_view before;
    std::optional<std::string_view> after;
};

SplitText splitOnce(std::string_view text, char separator);

// Decimal digits only, without overflow.
std::optional<uint64_t> parseNumber(std::string_view text);

}  // namespace baton
