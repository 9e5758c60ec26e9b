#include "api/pipeline/digest.hpp"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <bit>

namespace baton::api {

Digest digestOf(std::initializer_list<std::span<const std::byte>> parts) {
    // The hash so far, and that of the next part.
    std::array<XXH128_hash_t, 2> chain{};

    for (const std::span<const std::byte> part : parts) {
        chain[1] = XXH3_128bits(part.data(), part.size());
        chain[0] = XXH3_128bits(chain.data(), sizeof(chain));
    }
    return std::bit_cast<Digest>(chain[0]);
}

}  // namespace baton::api
