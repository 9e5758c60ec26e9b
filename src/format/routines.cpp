#include "format/routines.hpp"

namespace baton::format {

InstructionSet widestInstructionSet([[maybe_unused]] uint32_t maxLanes) {
#ifdef __x86_64__
    if (maxLanes >= 16 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
        return InstructionSet::Avx512;
    }
    if (maxLanes >= 8 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("f16c")) {
        return InstructionSet::Avx2;
    }
#endif
    return InstructionSet::Portable;
}

ImageRoutines routinesFor(const FormatInfo& format, [[maybe_unused]] InstructionSet instructions) {
#ifdef __x86_64__
    if (instructions == InstructionSet::Avx512) {
        return avx512::routinesFor(format);
    }
    if (instructions == InstructionSet::Avx2) {
        return avx2::routinesFor(format);
    }
#endif
    return portable::routinesFor(format);
}

}  // namespace baton::format
