#pragma once

#include <span>

#include "api/image/image.hpp"
#include "base/function_ref.hpp"

namespace baton::api {

// Calls `visit` with the memory of the range: once for each of its planes and levels.
void forEachSubresourceSpan(const Image& image, const VkImageSubresourceRange& range,
                            FunctionRef<void(std::span<std::byte>)> visit);

// The same for the range of a barrier or a transition, whose layers may be a volume's slices.
void forEachTransitionedSpan(const Image& image, const VkImageSubresourceRange& range,
                             FunctionRef<void(std::span<std::byte>)> visit);

}  // namespace baton::api
