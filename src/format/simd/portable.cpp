#define BATON_SIMD_NAMESPACE portable
#define BATON_SIMD_LANES 4
#include "format/simd/blitting.hpp"
#include "format/simd/entry_points.hpp"

namespace baton::format::portable {

ImageRoutines routinesFor(const FormatInfo& format) {
    return chooseRoutines(format);
}

void blitSlice(const SliceBlit& slice) {
    SliceBlitter(slice).run();
}

}  // namespace baton::format::portable
