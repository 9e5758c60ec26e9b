#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace baton {

// A line of text built without allocating. What does not fit is dropped.
class ShortText {
public:
    static constexpr size_t kCapacity = 255;

    ShortText() = default;
    explicit ShortText(std::string_view text) { *this << text; }

    ShortText& operator<<(std::string_view text);
    ShortText& operator<<(uint64_t number);
    ShortText& appendHex(uint64_t number);

    // Appends users' text in quotes, escaped like quoted(), and cut short if need be.
    ShortText& appendQuoted(std::string_view text);

    std::string_view view() const { return {bytes_.data(), size_}; }
    const char* cString() const { return bytes_.data(); }
    bool isEmpty() const { return size_ == 0; }

private:
    std::array<char, kCapacity + 1> bytes_{};
    size_t size_ = 0;
};

// Users' text in quotes, with control characters and bytes that are not UTF-8 escaped, so that it
// can neither end a line nor drive a terminal.
std::string quoted(std::string_view text);

// The same for a message that holds users' text already: it adds no quotes and keeps those there.
std::string printable(std::string_view message);

// The length of the well-formed UTF-8 character that `text` starts with, or 0.
size_t utf8CharacterBytes(std::string_view text);

}  // namespace baton
