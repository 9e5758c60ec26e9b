#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>

#include "base/bytes.hpp"

namespace baton::api {

using Digest = std::array<uint8_t, 16>;

// A 128-bit hash of the parts and of where each ends. It guards against accidents, not forgery.
Digest digestOf(std::initializer_list<std::span<const std::byte>> parts);

// It covers the build and the CPU, so cached code is of no use to another.
inline Digest checksumOfCode(const Digest& identity, const Digest& key,
                             std::span<const std::byte> blob) {
    return digestOf({bytesOf(identity), bytesOf(key), blob});
}

}  // namespace baton::api
