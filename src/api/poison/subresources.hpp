#pragma once

#include <span>

#include "api/image/image.hpp"
#include "base/function_ref.hpp"

namespace baton::api {

// Calls `visit` with the memory of the range: once for each of its planes and levels.
void forEachSubresourceSpan(const Image& image, const VkImageSubresourceRange& range,
                            FunctionRef<void(std::span<std::byte>)> visit);

}  // namespace baton::api
