// What the checker keeps of a command buffer: steps for a queue to replay beside the real commands.
#pragma once

#include <bitset>
#include <functional>
#include <unordered_set>

#include "check/objects/descriptors.hpp"
#include "check/objects/signals.hpp"
#include "shader/graphics_stage.hpp"

namespace baton::check {

class Replay;

// What an access has to do with the contents.
enum class Contents : uint8_t {
    // It neither needs them nor changes them, or the change is seen to elsewhere.
    Kept,
    Needed,
    Defined,
    Discarded,
};

// A command's access to one resource.
struct Touch {
    std::shared_ptr<Resource> resource;
    Ranges ranges;

    // None if it makes no access, and only says what the layout is.
    Stages stages = 0;
    VkAccessFlags2 access = 0;
    bool writes = false;
    Contents contents = Contents::Kept;

    // The layout that the command says an image is in.
    std::optional<VkImageLayout> layout;

    // Such as "its load operation". It is a literal.
    const char* activity = "";

    Role role = Role::Other;

    bool isBound() const {
        return resource != nullptr && resource->allocation() != nullptr &&
               !resource->allocation()->isDestroyed() && !ranges.empty();
    }
};

// What the draws of a subpass may touch: its colour attachments, then depth and stencil.
struct Targets {
    static constexpr size_t kDepth = shader::kMaxColorAttachments;
    static constexpr size_t kStencil = kDepth + 1;
    static constexpr size_t kCount = kStencil + 1;

    struct Use {
        std::bitset<kCount> reads;
        std::bitset<kCount> writes;
    };

    std::array<Touch, kCount> reads;
    std::array<Touch, kCount> writes;
};

// A change of layout, of ownership, or of both.
struct Transition {
    std::shared_ptr<Resource> resource;
    Ranges ranges;
    VkImageLayout oldLayout = VK_IMAGE_LAYOUT_UNDEFINED;
    VkImageLayout newLayout = VK_IMAGE_LAYOUT_UNDEFINED;
    uint32_t sourceFamily = VK_QUEUE_FAMILY_IGNORED;
    uint32_t destinationFamily = VK_QUEUE_FAMILY_IGNORED;

    // It is part of these barriers of its command.
    std::vector<size_t> barriers;
};

// What one command, or one boundary of a subpass, asks for.
struct Dependencies {
    struct Entry {
        Barrier barrier;

        // If there are any, the first scope is what preceded their setting.
        std::vector<std::shared_ptr<Marker>> events;

        // Null for a global barrier.
        std::shared_ptr<Resource> resource;
    };

    std::vector<Entry> entries;
    std::vector<Transition> transitions;
};

struct Recording {
    struct Use {
        std::shared_ptr<Tracked> object;
        const Place* place;
    };

    // Mappable bytes that it touches, other than through descriptors and addresses.
    struct Span {
        std::shared_ptr<Resource> resource;
        Range range;
        bool writes;
    };

    void use(const std::shared_ptr<Tracked>& object, const Place* place) {
        if (object != nullptr && used.insert(object.get()).second) {
            uses.push_back({object, place});
            use(object->backing, place);
        }
    }

    std::shared_ptr<const Tracked> commandBuffer;
    std::vector<std::function<void(Replay&)>> steps;

    // What must outlive its execution.
    std::vector<Use> uses;
    std::unordered_set<const Tracked*> used;

    std::vector<Span> spans;
    std::vector<std::shared_ptr<DescriptorSet>> sets;
    std::vector<std::shared_ptr<const Recording>> secondaries;
    bool hasShaders = false;
    bool waitsForEvents = false;

    // Set once its command buffer holds other commands.
    const Place* resetAt = nullptr;
};

}  // namespace baton::check
