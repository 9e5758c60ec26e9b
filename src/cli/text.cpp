#include "cli/text.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdint>
#include <cstdio>

#include "base/text/parse.hpp"

namespace baton::cli {
namespace {

// The length of the printable UTF-8 character that starts `bytes`, or 0 if none does.
size_t printableLength(std::string_view bytes) {
    const std::string_view character = bytes.substr(0, utf8CharacterBytes(bytes));
    const bool isControl = character < " " || (character >= "\x7f" && character < "\u00a0");
    const bool isOutsideXml = character == "\ufffe" || character == "\uffff";
    const bool isLayout = character == "\t" || character == "\n";
    return isLayout || !(isControl || isOutsideXml) ? character.size() : 0;
}

// Copies the printable characters, and writes each other byte as `spell` says.
std::string replaceUnprintable(std::string_view bytes, std::string (*spell)(uint8_t)) {
    std::string text;
    while (!bytes.empty()) {
        const size_t length = printableLength(bytes);
        if (length == 0) {
            text += spell(static_cast<uint8_t>(bytes.front()));
        }
        text += bytes.substr(0, length);
        bytes.remove_prefix(std::max<size_t>(length, 1));
    }
    return text;
}

std::string hexEscape(uint8_t byte) {
    std::array<char, 8> text{};
    std::snprintf(text.data(), text.size(), "\\x%02x", byte);
    return text.data();
}

// Leaves the apostrophes for one byte. $'...' would be shorter, but dash does not know it.
std::string shellEscape(uint8_t byte) {
    std::array<char, 32> text{};
    std::snprintf(text.data(), text.size(), R"sh('"$(printf '\%03o')"')sh", byte);
    return text.data();
}

bool needsNoShellQuotes(std::string_view word, bool isCommandName) {
    // An equals sign would turn a command's name into an assignment.
    const std::string_view punctuation = isCommandName ? "+,-./:@_" : "+,-./:@_%=";
    return !word.empty() && word.front() != '=' && std::ranges::all_of(word, [&](char letter) {
        return std::isalnum(static_cast<uint8_t>(letter)) != 0 ||
               punctuation.find(letter) != std::string_view::npos;
    });
}

std::string shellQuoted(std::string_view word) {
    std::string inside;
    for (const char letter : word) {
        if (letter == '\'') {
            inside += R"('\'')";
        } else {
            inside += letter;
        }
    }
    return '\'' + replaceUnprintable(inside, shellEscape) + '\'';
}

}  // namespace

std::string printable(std::string_view bytes) {
    return replaceUnprintable(bytes, hexEscape);
}

std::string xmlEscaped(std::string_view bytes) {
    std::string text;
    for (const char letter : printable(bytes)) {
        switch (letter) {
            case '&':
                text += "&amp;";
                break;
            case '<':
                text += "&lt;";
                break;
            case '>':
                text += "&gt;";
                break;
            case '"':
                text += "&quot;";
                break;
            default:
                text += letter;
        }
    }
    return text;
}

std::string shellCommand(std::span<const std::string> words) {
    std::string command;
    for (const std::string& word : words) {
        const bool isFirst = command.empty();
        command += isFirst ? "" : " ";
        command += needsNoShellQuotes(word, isFirst) ? word : shellQuoted(word);
    }
    return command;
}

std::vector<std::string> pieces(std::string_view text, char separator) {
    std::vector<std::string> found;
    for (const std::string_view piece : split(text, separator)) {
        if (!piece.empty()) {
            found.emplace_back(piece);
        }
    }
    return found;
}

std::string counted(size_t count, std::string_view noun) {
    return std::to_string(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

}  // namespace baton::cli
