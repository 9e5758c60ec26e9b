// Who last touched each byte. Accesses are keyed by address and not by resource, so aliases meet.
#pragma once

#include <memory>
#include <string>

#include "base/function_ref.hpp"
#include "check/model/queue_order.hpp"

namespace baton::check {

class Resource;
struct Origin;

// What an access has to do with a render pass instance.
enum class Role : uint8_t { Other, Load, Attachment, Input, Store };

struct Access : Operation {
    Role role = Role::Other;
    bool isAtomic = false;

    // The first ticks of the render pass instance and of the subpass, or zero outside one.
    Tick pass = 0;
    Tick subpass = 0;

    // For reports.
    std::shared_ptr<const Origin> origin;
    std::shared_ptr<Resource> resource;
    const char* activity = "";
    std::string shaderLine;

    // From the addresses of a sparse resource to those of its memory.
    uint64_t shift = 0;

    // Set once nothing can race with it any more.
    bool isForgotten = false;

    // The latest kind of read on its own queue that was found to see it. That stays true.
    struct Proof {
        Stages stages = 0;
        VkAccessFlags2 access = 0;
        Range range;
    } proof;
};

using AccessPointer = std::shared_ptr<Access>;

// The accesses to one allocation: for each byte the last write, and the last read since then from
// each queue and stage.
class History {
public:
    using RaceHandler = FunctionRef<void(const Access& earlier, const Verdict& verdict)>;

    // Judges the access against the earlier ones, and then remembers it.
    void add(const AccessPointer& access, RangeSpan ranges, const QueueOrder& order,
             const Past& past, RaceHandler onRace);

    // False if nothing is left.
    bool dropForgotten();

private:
    struct Readers {
        uint32_t queue;
        Stages stages;
        RangeMap<AccessPointer> latest;
    };

    void addRead(const AccessPointer& read, RangeSpan ranges, Tick lastCut);
    RangeMap<AccessPointer>& readersLike(const Access& access);

    RangeMap<AccessPointer> writers_;
    std::vector<Readers> readers_;
};

}  // namespace baton::check
