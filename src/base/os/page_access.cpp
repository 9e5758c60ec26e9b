#include "base/os/page_access.hpp"

#include <charconv>
#include <cstdint>

#include "base/os/host.hpp"
#include "base/text/parse.hpp"

namespace baton {
namespace {

uintptr_t parseAddress(std::string_view text) {
    uintptr_t address = 0;

    std::from_chars(text.begin(), text.end(), address, 16);
    return address;
}

}  // namespace

bool arePagesWritable(const void* start, size_t bytes) {
    const std::string maps = readWholeFile("/proc/self/maps");
    const auto first = reinterpret_cast<uintptr_t>(start);

    // Each line begins: START-END rwxp
    for (const std::string_view line : split(maps, '\n')) {
        const auto [range, rest] = splitOnce(line, ' ');
        const auto [low, high] = splitOnce(range, '-');

        if (rest && rest->substr(0, 2).ends_with('-') && high &&
            parseAddress(low) < first + bytes && first < parseAddress(*high)) {
            return false;
        }
    }
    return true;
}

}  // namespace baton
