#include "exec/image/blit_image.hpp"

#include "exec/image/pieces.hpp"
#include "shader/float_mode.hpp"

namespace baton::exec {

void runBlits(Context& context, const char* command, std::span<const format::Blit> blits) {
    // Filtering a texel takes about as long as copying this much.
    constexpr size_t kTexelCostBytes = 32;

    for (const format::Blit& blit : blits) {
        if (context.isStopping()) {
            return;
        }
        if (blit.x.count == 0) {
            continue;
        }

        const size_t rowCostBytes = std::max(blit.x.count, kMaxLanes) * kTexelCostBytes;
        forEachItemRange(context, command, blit.rowCount(), rowCostBytes,
                         [&blit](size_t first, size_t end) {
                             const shader::DefaultFloatMode floatMode;
                             format::blitRows(blit, first, end);
                         });
    }
}

}  // namespace baton::exec
