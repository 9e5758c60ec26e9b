// How compiled code is called.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "base/lanes.hpp"
#include "shader/descriptors.hpp"

namespace baton::shader {

inline constexpr size_t kScratchAlignment = 64;

// A function of the driver that a kernel calls through a pointer in a descriptor. It finds its
// inputs in `words` and leaves its results there, from words[0] on. Only the lanes in `laneMask`
// hold meaningful inputs.
using HelperFunction = void (*)(const void* first, const void* second, LaneWords* words,
                                uint32_t laneMask);

// What is bound for a dispatch or a draw.
struct Resources {
    const std::byte* sets[kMaxDescriptorSets] = {};
    const uint32_t* dynamicOffsets[kMaxDescriptorSets] = {};

    // At least KernelInfo::pushConstantBytes must be readable.
    const std::byte* pushConstants = nullptr;

    // Never null. Polled by every loop and before every workgroup: once it is nonzero, the kernel
    // returns with its work unfinished.
    const std::atomic<uint32_t>* stop = nullptr;

    // For code that is compiled with probes: what it calls, and what the checker knows it by.
    HelperFunction probe = nullptr;
    const void* probeSubject = nullptr;
};

// What all the workgroups of a dispatch share. The kernel only reads it.
struct DispatchArguments {
    Resources resources;
    uint32_t baseGroup[3] = {};
    uint32_t groupCount[3] = {};
};

// Runs the workgroups numbered [firstGroup, endGroup), in order; x varies fastest, and the
// numbers run up to the product of groupCount. `scratch` is KernelInfo::scratchBytes of memory
// with any contents, aligned to kScratchAlignment, that no other thread uses during the call.
// The kernel assumes the default floating-point mode: call it inside a DefaultFloatMode.
using KernelFunction = void (*)(const DispatchArguments* arguments, std::byte* scratch,
                                uint64_t firstGroup, uint64_t endGroup);

struct KernelInfo {
    uint64_t scratchBytes = 0;
    uint32_t workgroupSize[3] = {};
    uint32_t workgroupMemoryBytes = 0;
    uint32_t pushConstantBytes = 0;
    uint32_t usedSetMask = 0;  // Bit n: the kernel reads sets[n].
    uint32_t laneCount = 0;

    // A rough count of the vector operations in one workgroup, for choosing chunk sizes. Loops
    // of unknown length make the real cost arbitrarily larger.
    uint32_t workgroupCost = 0;
    uint32_t hasLoops = 0;

    // Nonzero if a workgroup or a subgroup may spin until another has done something.
    uint32_t mayWaitForOthers = 0;
    // Workgroup memory lies within this many bytes at the start of the scratch memory.
    uint32_t workgroupScratchBytes = 0;
    uint32_t unused = 0;
};

}  // namespace baton::shader
