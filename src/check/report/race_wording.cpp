// Says why the synchronisation that is there does not order two accesses, and what would.
#include "check/objects/memory.hpp"
#include "check/report/places.hpp"
#include "check/report/wording.hpp"

namespace baton::check {
namespace {

std::string actorOf(const Access& access) {
    const std::string command = access.origin->place->command();
    return access.isTransition() ? "a layout transition of " + command : command;
}

// The bit that vkCmdPipelineBarrier has too.
VkAccessFlags2 commonAccess(VkAccessFlags2 access) {
    if (access == VK_ACCESS_2_SHADER_STORAGE_WRITE_BIT) {
        return VK_ACCESS_2_SHADER_WRITE_BIT;
    }
    const bool isShaderRead = access == VK_ACCESS_2_SHADER_STORAGE_READ_BIT ||
                              access == VK_ACCESS_2_SHADER_SAMPLED_READ_BIT;
    return isShaderRead ? VK_ACCESS_2_SHADER_READ_BIT : access;
}

std::string commonStage(Stages stages) {
    if ((stages & ~stage::kTransfer) == 0) {
        return "TRANSFER";
    }
    const bool isInput = (stages & ~(stage::kIndexInput | stage::kVertexInput)) == 0;
    return isInput ? "VERTEX_INPUT" : stageText(stages);
}

std::string masksFor(const char* side, const Operation& operation, bool needsAccess) {
    std::string text = std::string(side) + "StageMask " + commonStage(operation.stages);
    if (needsAccess) {
        text += std::string(", ") + side + "AccessMask " +
                accessMaskText(commonAccess(operation.access));
    }
    return text;
}

void explainSide(Wording& wording, const char* side, const Scope& scope, const Operation& operation,
                 bool needsAccess) {
    const std::string its = std::string("its ") + side;
    const Stages stages = needsAccess ? scope.accessing : scope.ordered;
    if ((stages & operation.stages) == 0) {
        wording.more(its + "StageMask, " + stageMaskText(scope.stageMask) + ", lacks " +
                     commonStage(operation.stages));
    }
    if (needsAccess && (scope.accesses & operation.access) == 0) {
        wording.more(its + "AccessMask, " + accessMaskText(scope.accessMask) + ", lacks " +
                     accessMaskText(commonAccess(operation.access)));
    }
}

void explainBarrier(Wording& wording, const Barrier& barrier, const Access& earlier,
                    const Access& later, Range range) {
    wording.line("why", "the nearest dependency does not suffice: " + barrier.place->command());
    wording.more("recorded at " + wording.source(*barrier.place));

    if (!barrier.ranges.empty() && !subtract(only(range), barrier.ranges).empty()) {
        wording.more("it is for another resource, range or subresource");
    }
    if (!earlier.isTransition()) {
        explainSide(wording, "src", barrier.first, earlier, earlier.writes);
    }
    if (!later.isTransition()) {
        explainSide(wording, "dst", barrier.second, later, earlier.writes && !later.writes);
    }
}

std::string fixOnOneQueue(const Access& earlier, const Access& later) {
    if (later.isTransition()) {
        return "give the transition's dependency " + masksFor("src", earlier, earlier.writes);
    }
    if (earlier.isTransition()) {
        return "give the transition's dependency " + masksFor("dst", later, true);
    }
    const bool isInOnePass = earlier.pass != 0 && earlier.pass == later.pass;
    return (isInOnePass ? "a subpass dependency with " : "a barrier between them with ") +
           barrierBetween(earlier, later);
}

void explainAcrossQueues(Wording& wording, const Access& earlier, const Access& later,
                         const QueueOrder& order) {
    const Clock& awaited = order.awaited();
    const bool isPresent = later.access == 0 && !later.isTransition();
    if (isByHost(earlier) || isByHost(later)) {
        wording.line("why", "that work was submitted, and the host had not waited for it");
        wording.line("fix", "wait for that submission's fence or semaphore first");
    } else if (awaited.hasPassed(earlier.queue, earlier.stages, earlier.tick) && !isPresent) {
        if (later.isTransition()) {
            wording.line("why",
                         "the queue waits for a semaphore, but no stage of that wait is in the "
                         "transition's srcStageMask");
            wording.line("fix",
                         "put the wait's stage into that srcStageMask, or wait in ALL_COMMANDS");
        } else {
            wording.line("why", "the queue waits for a semaphore, but only in other stages");
            wording.line("fix",
                         "add " + commonStage(later.stages) + " to the stage mask of that wait");
        }
    } else if (earlier.access == 0 && !earlier.isTransition()) {
        wording.line("why", "the presentation engine may still be reading the image");
        wording.line("fix", "wait for the semaphore or fence of vkAcquireNextImageKHR");
    } else {
        const std::string when =
            isPresent ? "in vkQueuePresentKHR" : "in " + commonStage(later.stages);
        wording.line("why", "no semaphore or fence that the second waits for takes in the first");
        wording.line("fix", "signal a semaphore after the first, in " +
                                commonStage(earlier.stages) + ", and wait for it " + when);
    }
}

const char* consequenceOf(Flaw flaw) {
    switch (flaw) {
        case Flaw::Unordered:
            return "and nothing orders them";
        case Flaw::Unavailable:
            return "and no barrier makes that write available";
        default:
            return "and no barrier makes that write visible to it";
    }
}

void describeBindRace(Wording& wording, const Access& bind, const Access& use, Range range) {
    wording.headline(actorOf(use) + " uses what vkQueueBindSparse binds, and nothing orders them");
    wording.subject(use, range);
    wording.command("bind", *bind.origin);
    wording.command("use", *use.origin, use.activity);
    wording.shaderLine(use.shaderLine);
    wording.line("why", "neither barriers nor submission order hold for binds, even on one queue");
    wording.line("fix", "signal a semaphore or a fence with the first, and wait for it");
}

}  // namespace

std::string barrierBetween(const Operation& earlier, const Operation& later) {
    return masksFor("src", earlier, earlier.writes) + ", " + masksFor("dst", later, earlier.writes);
}

void describeRace(Wording& wording, const Access& earlier, const Access& later,
                  const Verdict& verdict, const QueueOrder& order) {
    if (earlier.isBind || later.isBind) {
        return describeBindRace(wording, later.isBind ? later : earlier,
                                later.isBind ? earlier : later, verdict.range);
    }

    wording.headline(actorOf(later) + (later.writes ? " overwrites what " : " reads what ") +
                     actorOf(earlier) + (earlier.writes ? " writes, " : " reads, ") +
                     consequenceOf(verdict.flaw));
    wording.subject(later, verdict.range);
    if (earlier.resource != later.resource) {
        wording.subject(*earlier.resource, "which has the same memory");
    }
    wording.access(earlier);
    wording.access(later);

    if (earlier.queue != later.queue) {
        explainAcrossQueues(wording, earlier, later, order);
        return;
    }
    if (const Barrier* barrier = order.nearestMiss(earlier, later, verdict.range)) {
        explainBarrier(wording, *barrier, earlier, later, verdict.range);
    } else {
        wording.line("why", "there is no barrier between them");
    }
    wording.line("fix", fixOnOneQueue(earlier, later));
}

}  // namespace baton::check
