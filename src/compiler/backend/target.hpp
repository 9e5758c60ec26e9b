#pragma once

#include <cstdint>
#include <string>

namespace baton::compiler::backend {

// The instructions that a kernel may use.
struct Target {
    // The best that this CPU has, held to registers of `vectorWidth` 32-bit lanes.
    static Target forHost(uint32_t vectorWidth);

    bool hasAvx2 = false;
    bool hasAvx512 = false;
    bool hasHalfConversion = false;
    std::string cpu;
    std::string features;
};

}  // namespace baton::compiler::backend
