#pragma once

#include <cstddef>
#include <span>
#include <type_traits>

namespace baton {

// For a value that is hashed or stored. Padding would hold whatever was on the stack.
template <typename T>
std::span<const std::byte> bytesOf(const T& value) {
    static_assert(std::has_unique_object_representations_v<T>);
    return std::as_bytes(std::span(&value, 1));
}

}  // namespace baton
