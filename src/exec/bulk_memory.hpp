#pragma once

#include <cstddef>
#include <cstdint>

namespace baton::exec {

enum class Caching { Keep, Bypass };

// On return the stores are ordered like ordinary ones, whatever the caching.
void copyMemory(std::byte* destination, const std::byte* source, size_t bytes, Caching caching);
void fillMemory(uint32_t* destination, size_t words, uint32_t pattern, Caching caching);

}  // namespace baton::exec
