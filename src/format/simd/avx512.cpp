#ifdef __x86_64__

#define BATON_SIMD_NAMESPACE avx512
#define BATON_SIMD_LANES 16
#include "format/simd/blitting.hpp"
#include "format/simd/entry_points.hpp"

namespace baton::format::avx512 {

ImageRoutines routinesFor(const FormatInfo& format) {
    return chooseRoutines(format);
}

void blitSlice(const SliceBlit& slice) {
    SliceBlitter(slice).run();
}

}  // namespace baton::format::avx512

#endif
