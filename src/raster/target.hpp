// What a pass draws into.
#pragma once

#include <algorithm>
#include <array>

#include "format/format_info.hpp"
#include "raster/state.hpp"

namespace baton::raster {

// Pixels from (left, top) up to, but not including, (right, bottom).
struct Rect {
    int32_t left;
    int32_t top;
    int32_t right;
    int32_t bottom;

    // The part of `rect` that a framebuffer can have.
    static Rect of(const VkRect2D& rect);

    bool operator==(const Rect&) const = default;
    bool isEmpty() const { return left >= right || top >= bottom; }

    Rect within(const Rect& other) const {
        return {std::max(left, other.left), std::max(top, other.top), std::min(right, other.right),
                std::min(bottom, other.bottom)};
    }
};

// One aspect of some layers of one level of an image. A texel has 1, 2, 4, 8 or 16 bytes.
struct Surface {
    // Null if there is no surface.
    const format::FormatInfo* format = nullptr;
    std::byte* memory = nullptr;
    uint32_t width = 0;
    uint32_t height = 0;
    uint32_t layerCount = 0;
    uint32_t samples = 1;
    uint32_t rowPitchBytes = 0;
    // A layer holds its samples one after another.
    uint32_t samplePitchBytes = 0;

    bool exists() const { return format != nullptr; }
    uint32_t texelWords() const { return (format->blockBytes + 3) / 4; }
};

using StoredTexel = std::array<uint32_t, 4>;

// What a clear of an aspect that has this format leaves.
StoredTexel storedClearValue(const format::FormatInfo& format, const VkClearValue& value);

enum class LoadOp : uint8_t { Load, Clear };

// Poison replaces the contents with Target::poisonWord.
enum class StoreOp : uint8_t { Store, Discard, Poison };

// Store writes nothing where nothing was cleared or drawn, so it serves a read-only attachment too.
struct Attachment {
    Surface surface;
    LoadOp load = LoadOp::Load;
    StoreOp store = StoreOp::Store;
    StoredTexel clearValue{};
    Surface resolveSurface;
    VkResolveModeFlagBits resolveMode = VK_RESOLVE_MODE_NONE;
};

// The colour attachments come first.
inline constexpr uint32_t kDepthAttachment = kMaxColorAttachments;
inline constexpr uint32_t kStencilAttachment = kDepthAttachment + 1;
inline constexpr uint32_t kAttachmentCount = kStencilAttachment + 1;

// Bit n stands for attachment n.
using AttachmentSet = uint32_t;

struct Target {
    Rect area{};
    // It counts only without a view mask. Each view is the layer of its index.
    uint32_t layerCount = 1;
    uint32_t viewMask = 0;
    uint32_t poisonWord = 0;
    std::array<Attachment, kAttachmentCount> attachments;
};

}  // namespace baton::raster
