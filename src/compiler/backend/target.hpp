#pragma once

#include <cstdint>
#include <string>

namespace baton::compiler::backend {

// The instructions that a kernel may use.
struct Target {
    // The best that this CPU has, held to registers of `vectorWidth` 32-bit lanes.
    static Target forHost(uint32_t vectorWidth);

    uint32_t vectorBytes() const { return hasAvx512 ? 64 : hasAvx2 ? 32 : 16; }

    bool hasAvx2 = false;
    bool hasAvx512 = false;
    bool hasHalfConversion = false;
    bool hasByteProducts = false;
    bool usesGathers = false;

    // The time to compile matters more than the time to run.
    bool isHasty = false;

    // Arithmetic stays beside its loads. LLVM would move it past the range checks of later ones,
    // and keep all that is loaded on the stack until then.
    bool keepsOrder = false;

    std::string cpu;
    std::string features;
};

}  // namespace baton::compiler::backend
