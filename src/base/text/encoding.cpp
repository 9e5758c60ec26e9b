#include "base/text/encoding.hpp"

#include <cstdint>

namespace baton {
namespace {

using namespace std::string_view_literals;

struct WideEncoding {
    size_t unitBytes;
    bool isBigEndian;

    uint32_t unitAt(std::string_view bytes, size_t offset) const {
        uint32_t unit = 0;
        for (size_t i = 0; i < unitBytes; ++i) {
            const size_t index = offset + (isBigEndian ? i : unitBytes - 1 - i);
            unit = unit << 8 | static_cast<uint8_t>(bytes[index]);
        }
        return unit;
    }
};

constexpr WideEncoding kWideEncodings[] = {{4, false}, {4, true}, {2, false}, {2, true}};
constexpr uint32_t kByteOrderMark = 0xfeff;
constexpr char kUndecodable = '\xff';

void appendUtf8(std::string& text, uint32_t character) {
    if (character < 0x80) {
        text += static_cast<char>(character);
        return;
    }
    if (character > 0x10ffff || (character >= 0xd800 && character < 0xe000)) {
        text += kUndecodable;
        return;
    }

    const int following = character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
    text += static_cast<char>((0xff80 >> following & 0xff) | character >> 6 * following);
    for (int i = following - 1; i >= 0; --i) {
        text += static_cast<char>(0x80 | (character >> 6 * i & 0x3f));
    }
}

std::string decodeWide(std::string_view bytes, const WideEncoding& encoding) {
    std::string text;
    size_t offset = 0;
    for (; offset + encoding.unitBytes <= bytes.size(); offset += encoding.unitBytes) {
        uint32_t character = encoding.unitAt(bytes, offset);
        const bool startsPair = encoding.unitBytes == 2 && character >> 10 == 0xd800 >> 10 &&
                                offset + 4 <= bytes.size() &&
                                encoding.unitAt(bytes, offset + 2) >> 10 == 0xdc00 >> 10;
        if (startsPair) {
            offset += 2;
            character =
                0x10000 + ((character & 0x3ff) << 10 | (encoding.unitAt(bytes, offset) & 0x3ff));
        }
        appendUtf8(text, character);
    }
    return offset == bytes.size() ? text : text + kUndecodable;
}

std::string asUtf8(std::string_view bytes) {
    for (const WideEncoding& encoding : kWideEncodings) {
        const uint32_t first = bytes.size() >= encoding.unitBytes ? encoding.unitAt(bytes, 0) : 0;
        if (first == kByteOrderMark || (first != 0 && first < 0x80)) {
            return decodeWide(bytes, encoding);
        }
    }
    return std::string(bytes);
}

}  // namespace

std::string decodeTextFile(std::string_view bytes) {
    const std::string decoded = asUtf8(bytes);
    std::string_view rest = decoded;
    rest.remove_prefix(rest.starts_with("\xef\xbb\xbf"sv) ? 3 : 0);

    std::string text;
    while (!rest.empty()) {
        text += rest[0] == '\r' ? '\n' : rest[0];
        rest.remove_prefix(rest.starts_with("\r\n"sv) ? 2 : 1);
    }
    return text;
}

}  // namespace baton
