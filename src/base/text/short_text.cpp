#include "base/text/short_text.hpp"

#include <algorithm>
#include <charconv>

namespace baton {
namespace {

bool isControlCharacter(std::string_view character) {
    const auto lead = static_cast<uint8_t>(character[0]);
    const bool inC1Block = lead == 0xc2 && static_cast<uint8_t>(character[1]) < 0xa0;

    return lead < 0x20 || lead == 0x7f || inC1Block;
}

// Removes the first character from `text` and returns its printable form, which may use `scratch`.
std::string_view takeEscaped(std::string_view& text, std::array<char, 4>& scratch) {
    const size_t bytes = utf8CharacterBytes(text);
    const std::string_view character = text.substr(0, bytes);
    const auto lead = static_cast<uint8_t>(text[0]);

    if (bytes == 0 || isControlCharacter(character)) {
        constexpr std::string_view kDigits = "0123456789abcdef";
        text.remove_prefix(1);
        scratch = {'\\', 'x', kDigits[lead >> 4], kDigits[lead & 15]};
        return lead == '\n' ? "\\n" : std::string_view(scratch.data(), scratch.size());
    }

    text.remove_prefix(bytes);
    if (lead == '"' || lead == '\\') {
        scratch = {'\\', character[0]};
        return {scratch.data(), 2};
    }
    return character;
}

ShortText& appendInBase(ShortText& text, uint64_t number, int base) {
    std::array<char, 20> digits{};
    const char* end = std::to_chars(digits.begin(), digits.end(), number, base).ptr;

    return text << std::string_view(digits.data(), end);
}

}  // namespace

size_t utf8CharacterBytes(std::string_view text) {
    const auto lead = static_cast<uint8_t>(text[0]);
    if (lead < 0x80) {
        return 1;
    }

    const size_t bytes = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc2 || lead > 0xf4 || text.size() < bytes) {
        return 0;
    }

    uint32_t code = lead & (0x7fU >> bytes);
    for (const char next : text.substr(1, bytes - 1)) {
        if ((next & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (next & 0x3f);
    }

    constexpr std::array<uint32_t, 5> kSmallestCode = {0, 0, 0x80, 0x800, 0x10000};
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < kSmallestCode[bytes] || code > 0x10ffff || surrogate ? 0 : bytes;
}

ShortText& ShortText::operator<<(std::string_view text) {
    size_t count = std::min(text.size(), kCapacity - size_);

    // Never cut a character in two.
    while (count > 0 && count < text.size() && (text[count] & 0xc0) == 0x80) {
        --count;
    }

    size_ += text.copy(bytes_.data() + size_, count);
    return *this;
}

ShortText& ShortText::operator<<(uint64_t number) {
    return appendInBase(*this, number, 10);
}

ShortText& ShortText::appendHex(uint64_t number) {
    return appendInBase(*this << "0x", number, 16);
}

ShortText& ShortText::appendQuoted(std::string_view text) {
    constexpr size_t kRoomToFinish = 8;
    std::array<char, 4> scratch{};

    *this << "\"";
    while (!text.empty() && size_ + kRoomToFinish <= kCapacity) {
        *this << takeEscaped(text, scratch);
    }
    return *this << (text.empty() ? "\"" : "...\"");
}

std::string printable(std::string_view message) {
    std::string result;
    std::array<char, 4> scratch{};

    while (!message.empty()) {
        const bool isQuote = message.front() == '"';
        const std::string_view escaped = takeEscaped(message, scratch);

        result += isQuote ? "\"" : escaped;
    }
    return result;
}

std::string quoted(std::string_view text) {
    std::string result = "\"";
    std::array<char, 4> scratch{};

    while (!text.empty()) {
        result += takeEscaped(text, scratch);
    }
    return result + '"';
}

}  // namespace baton
