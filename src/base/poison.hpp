// What stands in for contents that Vulkan leaves undefined.
#pragma once

#include <cstddef>
#include <cstdint>

namespace baton {

// A quiet NaN as a float of any width, huge as an integer or an index, and pink as a colour.
inline constexpr uint32_t kPoisonWord = 0x7ffb7ffb;

// The pattern follows the address, so ranges that meet or overlap agree on it.
void poisonBytes(std::byte* first, size_t count);

}  // namespace baton
