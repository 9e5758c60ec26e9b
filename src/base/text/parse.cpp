#include "base/text/parse.hpp"

#include <charconv>

namespace baton {
namespace {

// Not <cctype>, which follows the program's locale.
constexpr std::string_view kWhiteSpace = " \t\r\n\v\f";

char toLower(char letter) {
    return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
    const size_t first = text.find_first_not_of(kWhiteSpace);

    if (first == std::string_view::npos) {
        return {};
    }
    return text.substr(first, text.find_last_not_of(kWhiteSpace) - first + 1);
}

std::string normalised(std::string_view text) {
    std::string result;

    for (const char letter : text) {
        if (kWhiteSpace.find(letter) == std::string_view::npos) {
            result += toLower(letter);
        }
    }
    return result;
}

SplitText splitOnce(std::string_view text, char separator) {
    const size_t position = text.find(separator);

    if (position == std::string_view::npos) {
        return {text, std::nullopt};
    }
    return {text.substr(0, position), text.substr(position + 1)};
}

std::vector<std::string_view> split(std::string_view text, char separator) {
    std::vector<std::string_view> parts;

    for (std::optional<std::string_view> rest = text; rest;) {
        const SplitText next = splitOnce(*rest, separator);
        parts.push_back(next.before);
        rest = next.after;
    }
    return parts;
}

std::optional<uint64_t> parseNumber(std::string_view text) {
    uint64_t number = 0;
    const auto [stop, error] = std::from_chars(text.begin(), text.end(), number);

    if (error != std::errc() || stop != text.end()) {
        return std::nullopt;
    }
    return number;
}

}  // namespace baton
