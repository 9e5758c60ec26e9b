#pragma once

#include <random>
#include <vector>

#include "format/format_info.hpp"

namespace baton::test {

using Random = std::mt19937;
using Bytes = std::vector<std::byte>;
using Value = std::array<double, 4>;
using ValueBits = std::array<uint32_t, 4>;

// From `low` to `high`, both included.
int32_t randomInt(Random& random, int32_t low, int32_t high);
Bytes randomBytes(Random& random, size_t count);

// Random blocks that hold no infinity or NaN, and whose floats are small enough to filter.
Bytes randomTexels(Random& random, const format::FormatInfo& format, size_t blockCount);

// What a shader reads from a block. `number` picks a texel of a compressed one.
Value decodeTexel(const format::FormatInfo& format, const std::byte* block, uint32_t number = 0);

// Between numbers and the 32-bit floats or integers that a shader holds for this format.
Value fromBits(const format::FormatInfo& format, const ValueBits& bits);
ValueBits toBits(const format::FormatInfo& format, const Value& value);

// Whether each component is within `tolerance`, which is relative above one. NaNs are alike.
bool isClose(const Value& first, const Value& second, double tolerance);

}  // namespace baton::test
