#include "shader/print.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdio>
#include <cstring>
#include <new>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/os/file_descriptor.hpp"
#include "base/text/log.hpp"
#include "base/text/parse.hpp"
#include "base/text/short_text.hpp"

namespace baton::shader {
namespace {

constexpr std::string_view kDigits = "0123456789";
constexpr std::string_view kIntegerLetters = "diouxX";
constexpr std::string_view kFloatLetters = "aAeEfFgG";

std::string_view takeAnyOf(std::string_view& text, std::string_view letters, size_t most) {
    const std::string_view taken = text.substr(0, std::min(text.find_first_not_of(letters), most));

    text.remove_prefix(taken.size());
    return taken;
}

// The shader's text never reaches the C library, which is given a format made of checked parts.
struct Conversion {
    // Takes what follows a percent sign, if that is a conversion.
    static std::optional<Conversion> take(std::string_view& text) {
        std::string_view rest = text;
        std::string start = "%";
        start += takeAnyOf(rest, "-+ #0", 5);
        start += takeAnyOf(rest, kDigits, 2);
        if (!takeAnyOf(rest, ".", 1).empty()) {
            start.append(".").append(takeAnyOf(rest, kDigits, 2));
        }

        // The argument's own type says how long and how wide it is.
        if (!takeAnyOf(rest, "v", 1).empty()) {
            takeAnyOf(rest, "234", 1);
        }
        takeAnyOf(rest, "l", 2);
        if (rest.empty() || (kIntegerLetters.find(rest[0]) == std::string_view::npos &&
                             kFloatLetters.find(rest[0]) == std::string_view::npos)) {
            return std::nullopt;
        }

        text = rest.substr(rest.starts_with("ul") ? 2 : 1);
        return Conversion{start, rest[0]};
    }

    std::string apply(const PrintArgument& argument, uint64_t bits) const {
        const auto word = static_cast<uint32_t>(bits);
        const int64_t integer =
            argument.isWide ? static_cast<int64_t>(bits) : static_cast<int32_t>(word);
        std::array<char, 512> text{};

        if (kFloatLetters.find(letter) != std::string_view::npos) {
            const double real =
                argument.isWide ? std::bit_cast<double>(bits) : std::bit_cast<float>(word);
            std::snprintf(text.data(), text.size(), (start + letter).c_str(),
                          argument.isFloat ? real : static_cast<double>(integer));
        } else {
            const bool isSigned = letter == 'd' || letter == 'i';
            std::snprintf(
                text.data(), text.size(), (start + "ll" + letter).c_str(),
                isSigned ? static_cast<long long>(integer) : static_cast<long long>(bits));
        }
        return text.data();
    }

    std::string start;
    char letter;
};

// A conversion that is unknown, or has no argument, is printed as it stands.
std::string formatLane(std::string_view format, std::span<const PrintArgument> arguments,
                       const LaneWords* words, uint32_t lane) {
    std::string text;

    while (!format.empty()) {
        const bool isEscape = format.starts_with("%%");
        const char letter = format[0];
        format.remove_prefix(isEscape ? 2 : 1);

        const bool converts =
            letter == '%' && !isEscape && !arguments.empty() && arguments[0].componentCount != 0;
        const std::optional<Conversion> conversion =
            converts ? Conversion::take(format) : std::nullopt;
        if (!conversion) {
            text += letter;
            continue;
        }

        for (uint32_t i = 0; i < arguments[0].componentCount; ++i) {
            uint64_t bits = (words++)->lane[lane];
            if (arguments[0].isWide) {
                bits |= uint64_t{(words++)->lane[lane]} << 32;
            }
            text.append(i == 0 ? "" : ", ").append(conversion->apply(arguments[0], bits));
        }
        arguments = arguments.subspan(1);
    }
    return text;
}

}  // namespace

// Every line has the prefix, so a shader cannot pass for the driver or for its program.
void print(const void* site, const void* /*unused*/, LaneWords* words, uint32_t laneMask) noexcept
    try {
    PrintSite header;
    std::memcpy(&header, site, sizeof(header));
    const std::string_view format(static_cast<const char*>(site) + sizeof(header),
                                  header.formatBytes);

    for (; laneMask != 0; laneMask &= laneMask - 1) {
        std::string text = formatLane(format, header.arguments, words, std::countr_zero(laneMask));
        if (text.ends_with('\n')) {
            text.pop_back();
        }

        std::string lines;
        for (const std::string_view line : split(text, '\n')) {
            lines.append("shader: ").append(printable(line)).append("\n");
        }
        writeAll(static_cast<int>(header.descriptor), lines);
    }
} catch (const std::bad_alloc&) {
    logLine("there is no memory to print for a shader");
}

}  // namespace baton::shader
