// How the checking form of a shader tells the driver what it does.
//
// Before each access it calls Resources::probe, a HelperFunction, with a ProbeSite as `first`. The
// sites lie in the code's constant data.
#pragma once

#include <cstdint>

namespace baton::shader {

// For CompileOptions::probes.
enum ProbeOption : uint32_t {
    // Buffers, images and the bounds of arrays.
    kProbesAccesses = 1U << 0,
    // Workgroup memory and barriers too.
    kProbesWorkgroups = 1U << 1,
};

// What `second` and the words hold is given for each.
enum class ProbeKind : uint8_t {
    // A subgroup starts. The Resources, and in a compute shader the workgroup's id in three words.
    Start,
    // After a barrier of the workgroup, or any other barrier. kProbeInvocation.
    Barrier,
    Fence,
    // The start of the descriptor's range. Offset, size, descriptor, invocation and value.
    Buffer,
    // Address, invocation and value. The probe leaves in the first word whether it may go ahead.
    Physical,
    // Offset from the start of workgroup memory, invocation and value.
    Workgroup,
    // An index is outside its array: kProbeOffset is the index, and kProbeSize the length.
    BadIndex,
    // The descriptor, and the operands of format/image_descriptor.hpp. A sample has kProbeSampler.
    Texel,
    Sample,
};

enum ProbeWord : uint32_t {
    kProbeOffset = 0,
    kProbeSize = 1,
    // Two words, low first.
    kProbeAddress = 0,
    // The low half of its address, or zero behind a variable pointer.
    kProbeDescriptor = 2,
    kProbeInvocation = 3,
    // A hash of what is written.
    kProbeValue = 4,
    kProbeSampler = 17,
    // Only in a fragment shader.
    kProbeIsHelper = 19,
    kProbeWordCount = 20,
};

enum ProbeFlag : uint16_t {
    kProbeReads = 1U << 0,
    kProbeWrites = 1U << 1,
    // Or volatile.
    kProbeIsAtomic = 1U << 2,
    // The shader only stores what it reads, or reads an aggregate of which it may use a part.
    kProbeOnlyCopies = 1U << 3,
    // What happens outside the range is defined.
    kProbeIsRobust = 1U << 4,
    // The shader writes nothing through this binding, or through any address if it is physical.
    kProbeIsReadOnly = 1U << 5,
    // The shader has the fences with which atomics can hand memory over.
    kProbeMayHandOver = 1U << 6,
    // The words that a texel access has besides x.
    kProbeHasY = 1U << 7,
    kProbeHasZ = 1U << 8,
    kProbeHasSample = 1U << 9,
    kProbeHasLevel = 1U << 10,
    // It reads a uniform buffer.
    kProbeIsUniform = 1U << 11,
};

struct alignas(8) ProbeSite {
    static constexpr uint16_t kNoNumber = UINT16_MAX;

    ProbeKind kind;
    // A shader::Stage.
    uint8_t stage;
    uint16_t flags;

    // Its offset in the constant data, in units of its alignment, if that fits.
    uint16_t number;
    uint8_t bytes;
    // The log2 of the largest unit that all the shader's accesses to this kind of memory are made
    // of.
    uint8_t grainShift;

    // Where a workgroup variable starts, and how much of that memory starts as zero.
    uint32_t variableOffset;
    uint32_t zeroedBytes;

    // Of the shader's subgroups.
    uint32_t laneCount;

    // From this site to two strings, either of which may be empty.
    int32_t lineOffset;
    int32_t variableNameOffset;

    // In place of padding.
    uint32_t unused;

    bool has(ProbeFlag flag) const { return (flags & flag) != 0; }

    // Such as: blur.comp:12
    const char* line() const { return reinterpret_cast<const char*>(this) + lineOffset; }
    const char* variableName() const {
        return reinterpret_cast<const char*>(this) + variableNameOffset;
    }

    // Another site of the same shader. Null if either has no number.
    const ProbeSite* sibling(uint16_t other) const {
        if (number == kNoNumber || other == kNoNumber) {
            return nullptr;
        }
        const auto* self = reinterpret_cast<const char*>(this);
        return reinterpret_cast<const ProbeSite*>(self +
                                                  (other - number) * int{alignof(ProbeSite)});
    }
};

}  // namespace baton::shader
