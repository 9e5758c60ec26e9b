#define BATON_SIMD_NAMESPACE portable
#define BATON_SIMD_LANES 4
#include "format/simd/entry_points.hpp"

namespace baton::format::portable {

ImageRoutines routinesFor(const FormatInfo& format) {
    // These two are filtered in a way of their own, and every instruction set gives the same bits.
    return chooseRoutines(format, FormatList<VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_B8G8R8A8_UNORM>{});
}

}  // namespace baton::format::portable
