#ifdef __x86_64__

#define BATON_SIMD_NAMESPACE avx512
#define BATON_SIMD_LANES 16
#include "format/simd/entry_points.hpp"

namespace baton::format::avx512 {

ImageRoutines routinesFor(const FormatInfo& format) {
    return chooseRoutines(format);
}

}  // namespace baton::format::avx512

#endif
