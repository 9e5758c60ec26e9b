// The kinds of finding that BATON_CHECK chooses from.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace baton {

enum class CheckKind : uint8_t {
    Race,
    Host,
    Lifetime,
    Sync,
    Layout,
    Ownership,
    Undefined,
    Bounds,
    ShaderRace,
};

inline constexpr std::array<std::string_view, 9> kCheckKindNames = {
    "race",      "host",      "lifetime", "sync",       "layout",
    "ownership", "undefined", "bounds",   "shader-race"};

std::optional<CheckKind> checkKindNamed(std::string_view name);

class CheckKinds {
public:
    // Takes off, all, or kinds separated by commas. One with a minus before it is left out, of all
    // kinds if it comes first.
    static std::optional<CheckKinds> parse(std::string_view text);

    bool any() const { return bits_ != 0; }
    bool has(CheckKind kind) const { return (bits_ & bitOf(kind)) != 0; }

private:
    static uint32_t bitOf(CheckKind kind) { return 1U << static_cast<unsigned>(kind); }

    uint32_t bits_ = 0;
};

}  // namespace baton
