// Chooses the vector routines through which shaders reach a view. Their source is in simd/, and
// is compiled once for each instruction set. All of them give the same bits, NaNs apart.
#pragma once

#include "format/format_info.hpp"
#include "format/image_descriptor.hpp"

namespace baton::format {

enum class InstructionSet : uint8_t { Portable, Avx2, Avx512 };

// The widest that this CPU runs, among those with at most `maxLanes` 32-bit lanes.
InstructionSet widestInstructionSet(uint32_t maxLanes = kMaxLanes);

ImageRoutines routinesFor(const FormatInfo& format, InstructionSet instructions);

namespace portable {
ImageRoutines routinesFor(const FormatInfo& format);
}
namespace avx2 {
ImageRoutines routinesFor(const FormatInfo& format);
}
namespace avx512 {
ImageRoutines routinesFor(const FormatInfo& format);
}

}  // namespace baton::format
