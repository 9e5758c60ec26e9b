// Where in the program a Vulkan call was made.
#pragma once

#include <array>
#include <compare>
#include <set>
#include <string>
#include <vector>

#include "check/model/ranges.hpp"

namespace baton::check {

struct Place {
    // Without the leading "vk". It is a literal.
    const char* call = "";

    // Return addresses in the program, innermost first, and then zeros. The first alone would often
    // name a wrapper.
    std::array<uintptr_t, 4> frames{};

    std::string command() const { return std::string("vk") + call; }

    auto operator<=>(const Place&) const = default;
};

class Places {
public:
    Places();

    // Any thread may call it.
    Place capture(const char* call) const;

    // Equal places get one address, which stays valid.
    const Place* intern(const Place& place) { return &*known_.insert(place).first; }

private:
    // The code of the driver, the loader and the layers.
    Ranges plumbing_;

    std::set<Place> known_;
};

// The strings are empty where the program has no debug information or symbols.
struct SourceFrame {
    std::string module;
    uintptr_t offset = 0;
    std::string function;
    std::string file;
    int line = 0;
};

// Innermost first, with inlined calls, up to main. Thread-safe.
std::vector<SourceFrame> sourceOf(const Place& place);

}  // namespace baton::check
