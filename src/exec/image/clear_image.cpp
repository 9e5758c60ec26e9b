#include "exec/image/clear_image.hpp"

#include <cstring>

#include "exec/image/pieces.hpp"

namespace baton::exec {

void fillTexels(Context& context, const char* command, std::span<std::byte> texels,
                std::span<const std::byte> texel) {
    // A multiple of a cache line and of every texel size.
    constexpr size_t kTileBytes = 192;

    std::array<std::byte, kTileBytes> tile{};
    for (size_t offset = 0; offset < kTileBytes; offset += texel.size()) {
        std::memcpy(&tile[offset], texel.data(), texel.size());
    }

    const size_t wholeTiles = texels.size() / kTileBytes;
    forEachItemRange(context, command, wholeTiles, kTileBytes, [&](size_t first, size_t end) {
        // Copies, which the stores cannot alias, so that the tile stays in registers.
        const std::array<std::byte, kTileBytes> pattern = tile;
        std::byte* start = texels.data();

        for (size_t index = first; index < end; ++index) {
            std::memcpy(start + index * kTileBytes, pattern.data(), kTileBytes);
        }
    });
    std::memcpy(texels.data() + wholeTiles * kTileBytes, tile.data(), texels.size() % kTileBytes);
}

}  // namespace baton::exec
