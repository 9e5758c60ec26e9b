// Allocations, the buffers and images in them, and views of those.
#pragma once

#include <optional>

#include "check/host/host_state.hpp"
#include "check/model/history.hpp"
#include "check/objects/byte_set.hpp"
#include "check/objects/sparse.hpp"
#include "check/objects/tracked.hpp"
#include "format/image_layout.hpp"

namespace baton::check {

inline uint64_t addressOf(const void* pointer) {
    return reinterpret_cast<uintptr_t>(pointer);
}

inline bool isByHost(const Access& access) {
    return access.origin->batch == nullptr;
}

// How bytes came to be undefined, if they have not been so from the start.
struct Discard {
    const char* cause;
    const Place* place;

    bool operator==(const Discard&) const = default;
};

struct Allocation : Tracked, std::enable_shared_from_this<Allocation> {
    Allocation(const Named& object, Range bytes) : Tracked(object), span(bytes) {}

    void noteMapped(Range range);
    void noteSparselyBound(Range range);

    // Whether the program has been given a copy to map.
    bool isCopied() const { return host != nullptr && host->copy != nullptr; }

    const Range span;

    // Another process, device or API may read and write it unseen.
    bool isExternal = false;
    bool isHostPointer = false;

    History history;

    // Absent if everything counts as written.
    std::optional<ByteSet> written;
    RangeMap<Discard> discards;
    uint64_t discardCount = 0;

    // The host may have written these, whether or not anything changed.
    Ranges everMapped;

    // These always count as written, since a sparse resource has no record of that.
    Ranges sparselyBound;

    // Everything that a resource has been bound to.
    Ranges bound;
    std::vector<Resource*> resources;

    // Null unless the host's accesses are checked.
    std::unique_ptr<HostState> host;
};

struct LayoutState {
    VkImageLayout layout;

    // Null for the layout that the image was created in.
    const Place* place;

    bool operator==(const LayoutState&) const = default;
};

struct Ownership {
    uint32_t family;

    // The family that it has been released to, until that acquires it.
    std::optional<uint32_t> recipient;

    const Place* place;

    bool operator==(const Ownership&) const = default;
};

// A buffer or an image.
class Resource : public Tracked, public std::enable_shared_from_this<Resource> {
public:
    using Tracked::Tracked;

    Allocation* allocation() const { return static_cast<Allocation*>(backing.get()); }
    void bind(const std::shared_ptr<Allocation>& memory, uint64_t address);
    void unbind();

    // Where the host can find no meaning in its bytes.
    bool isOpaque() const { return image && !isLinear; }

    // Whether the host's accesses to its bytes may be checked.
    bool mayBeMapped() const {
        return allocation() != nullptr && (allocation()->host != nullptr || sparse) && !isOpaque();
    }

    // A part of a buffer. The size may be VK_WHOLE_SIZE.
    Range part(VkDeviceSize offset, VkDeviceSize size) const;

    // Parts of an image. Counts may be VK_REMAINING. In a 3D image, the box says which slices.
    Ranges subresources(const VkImageSubresourceRange& range) const;
    Ranges transitioned(const VkImageSubresourceRange& range) const;
    Ranges box(const VkImageSubresourceLayers& layers, VkOffset3D offset, VkExtent3D extent) const;

    VkImageAspectFlags aspectAt(uint64_t address) const;

    // It may say no for a while after that has become true.
    bool isWhollyWritten();

    // Such as "bytes 0 to 4095" or "level 1, layer 0, from texel (0, 16)".
    std::string describePart(Range range) const;

    uint64_t sizeBytes = 0;
    Range span;
    std::optional<format::ImageLayout> image;
    bool isLinear = false;
    bool isExclusive = false;
    bool hasDeviceAddress = false;
    bool isTransitionedBySlice = false;

    // With this, its allocation is only its own range of addresses.
    std::optional<SparseState> sparse;

    // Absent where an alias or another API may change them.
    std::optional<VkImageLayout> initialLayout;
    RangeMap<LayoutState> layouts;

    // Only what the device has written has an owner.
    RangeMap<Ownership> owners;

private:
    struct Position {
        const format::LevelDescriptor& size;
        uint32_t level;
        uint64_t slice;
        uint64_t x;
        uint64_t y;
    };

    Position positionOf(uint64_t address) const;

    // Whether it is the padding after a row or a level.
    bool isBetweenTexels(Range range) const;

    // All of it before this address was written, when the allocation had had that many discards.
    uint64_t writtenUntil_ = 0;
    uint64_t discardsSeen_ = 0;
};

// An image view or a buffer view.
struct View : Tracked {
    using Tracked::Tracked;

    std::shared_ptr<Resource> resource() const {
        return std::static_pointer_cast<Resource>(backing);
    }

    VkImageSubresourceRange subresources{};

    // From its first byte to its last.
    Range span;
};

// Whether the two mean the same for an aspect.
bool isSameLayout(VkImageLayout first, VkImageLayout second, VkImageAspectFlags aspect);
bool isReadOnlyLayout(VkImageLayout layout, VkImageAspectFlags aspect);
std::string layoutText(VkImageLayout layout);

}  // namespace baton::check
