#include "base/text/quantity.hpp"

#include <algorithm>

#include "base/basics.hpp"
#include "base/text/parse.hpp"

namespace baton {
namespace {

std::string_view unitOf(std::string_view text) {
    return text.substr(std::min(text.find_first_not_of("0123456789."), text.size()));
}

// The number at the start of `text`, times `unit`. Exact, which floating point would not be.
std::optional<uint64_t> scaledNumber(std::string_view text, uint64_t unit) {
    const auto [wholeText, fraction] =
        splitOnce(text.substr(0, text.size() - unitOf(text).size()), '.');
    const std::optional<uint64_t> whole =
        wholeText.empty() && fraction ? 0 : parseNumber(wholeText);
    const std::string_view digits = fraction.value_or("0");

    if (!whole || *whole > UINT64_MAX / unit - 1 || digits.empty() ||
        digits.find('.') != std::string_view::npos) {
        return std::nullopt;
    }

    uint64_t part = 0;
    for (size_t i = digits.size(); i > 0; --i) {
        part = divideRoundingUp(part + static_cast<uint64_t>(digits[i - 1] - '0') * unit, 10);
    }
    return *whole * unit + part;
}

}  // namespace

std::optional<uint64_t> parseBytes(std::string_view text) {
    const std::string_view unit = unitOf(text);

    // A part of a byte is more likely a forgotten unit.
    if (unit.empty() || unit == "b") {
        return parseNumber(text.substr(0, text.size() - unit.size()));
    }

    const size_t power = std::string_view("kmgt").find(unit[0]);
    const std::string_view rest = unit.substr(1);
    if (power == std::string_view::npos || !(rest.empty() || rest == "b" || rest == "ib")) {
        return std::nullopt;
    }
    return scaledNumber(text, uint64_t{1} << 10 * (power + 1));
}

std::optional<uint64_t> parseMilliseconds(std::string_view text, uint64_t bareUnitMs) {
    const std::pair<std::string_view, uint64_t> units[] = {
        {"", bareUnitMs}, {"ms", 1},       {"s", 1000},      {"sec", 1000},
        {"m", 60'000},    {"min", 60'000}, {"h", 3'600'000},
    };

    for (const auto& [name, unitMs] : units) {
        if (name == unitOf(text)) {
            return scaledNumber(text, unitMs);
        }
    }
    return std::nullopt;
}

}  // namespace baton
