// How compiled code carries out debugPrintfEXT.
#pragma once

#include <cstdint>

#include "base/lanes.hpp"

namespace baton::shader {

inline constexpr char kPrintImport[] = "batonPrint";
inline constexpr uint32_t kMaxPrintWords = 32;

// A component of 64 bits takes two words, the low one first. Narrower ones are widened to one.
struct PrintArgument {
    uint8_t componentCount = 0;
    bool isFloat = false;
    bool isWide = false;
};

// It lies in the code's constants, at any alignment, and its format follows it.
struct PrintSite {
    uint32_t descriptor = 0;
    uint32_t formatBytes = 0;
    // Those after the last have no components.
    PrintArgument arguments[kMaxPrintWords];
};

// A HelperFunction, which prints for each lane in turn.
void print(const void* site, const void* unused, LaneWords* words, uint32_t laneMask) noexcept;

}  // namespace baton::shader
