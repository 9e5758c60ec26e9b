#pragma once

#include <unordered_map>
#include <vector>

#include "compiler/spirv/module.hpp"

namespace baton::compiler::probes {

// What a module does with the values that it reads, as far as probes need to know.
class DataFlow {
public:
    explicit DataFlow(const spirv::Module& module);

    // Whether the value goes nowhere but into memory, directly or through plain variables.
    bool isOnlyCopied(spirv::Id value, int depth = 4) const;

    // kProbeReads and kProbeWrites, for the atomics that use a pointer.
    uint16_t atomicUseOf(spirv::Id pointer) const;

    // Whether it has what atomics need in order to hand memory over.
    bool hasFences() const { return hasFences_; }

    static uint16_t flagsOfAtomic(spv::Op op);

private:
    bool onlyHolds(spirv::Id pointer, int depth) const;

    const spirv::Module& module_;

    // The pointers that each value is stored through. An image counts as zero.
    std::unordered_map<spirv::Id, std::vector<spirv::Id>> destinations_;
    std::unordered_map<spirv::Id, std::vector<spirv::Id>> loads_;
    std::unordered_map<spirv::Id, uint32_t> storeCounts_;
    std::unordered_map<spirv::Id, uint16_t> atomicUses_;
    bool hasFences_ = false;
};

}  // namespace baton::compiler::probes
