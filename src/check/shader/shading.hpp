// What a dispatch or a draw is known by while its shaders run, and what they are found to do.
#pragma once

#include <optional>

#include "base/check_kinds.hpp"
#include "check/objects/descriptors.hpp"
#include "check/shader/footprint.hpp"
#include "shader/probe.hpp"

namespace baton::check {

// Resources::probeSubject points at one.
struct Shading {
    std::shared_ptr<Tracked> pipeline;
    BoundSets sets;
};

// One kind of access through one descriptor, or through addresses to one buffer, by one thread.
struct Track {
    explicit Track(Range reach) : window(reach) {}

    // All that it can touch.
    const Range window;

    // Without a resource, the memory is none that the checker knows.
    Descriptor descriptor;
    std::shared_ptr<DescriptorSet> set;
    size_t slot = 0;

    Stages stage = 0;
    VkAccessFlags2 access = 0;
    bool writes = false;
    bool isAtomic = false;
    std::string line;

    Footprint footprint;

    // Null if everything counts as written.
    ByteSet* written = nullptr;

    // Some invocation of the dispatch may write what it reaches.
    bool mayRace = false;

    // No command can write a part of a subresource that is in a read-only layout, so there it is
    // enough to know the subresources. One flag for each level and slice.
    bool isBySubresource = false;
    std::vector<bool> subresources;

    // It has nothing left to learn.
    bool isComplete = false;
};

// A finding within one command. The strings are copies, since the shader's code may go.
struct ShaderFault {
    struct Accessor {
        std::string line;
        const char* verb = "reads";
        std::optional<uint32_t> group;
        uint32_t invocation = 0;
    };

    CheckKind kind;
    const char* rule;

    // Tells apart the sites of a shader that has no lines.
    uint32_t siteNumber = 0;

    Accessor accessor;
    Accessor rival;

    std::shared_ptr<Resource> resource;
    std::string variable;

    // Addresses in the resource, or offsets in the variable.
    Range range;

    // What was exceeded.
    uint64_t limit = 0;
    int64_t offset = 0;
};

// All that one thread saw of one command.
struct Observations {
    std::vector<std::unique_ptr<Track>> tracks;
    std::vector<ShaderFault> faults;
};

}  // namespace baton::check
