#include "inspect/hang_report.hpp"

#include <algorithm>
#include <array>
#include <ctime>

#include "inspect/diagnosis.hpp"

namespace baton::inspect {
namespace {

using std::string;
using sync::CounterKind;

constexpr size_t kMostListedThreads = 8;
constexpr size_t kMostListedPoints = 4;

string str(const ShortText& text) {
    return string(text.view());
}

string seconds(uint64_t durationNs) {
    if (durationNs < kNsPerSecond) {
        return std::to_string(durationNs / kNsPerMs) + " ms";
    }

    const uint64_t tenths = durationNs / (kNsPerSecond / 10);
    return std::to_string(tenths / 10) + "." + std::to_string(tenths % 10) + " s";
}

// Asking for the id in the wait itself would cost a system call. Linux keeps it in the clock id.
string threadName(pthread_t thread) {
    clockid_t clock = 0;
    std::array<char, 16> name{};

    pthread_getcpuclockid(thread, &clock);
    pthread_getname_np(thread, name.data(), name.size());
    return "thread " + std::to_string(~(clock >> 3)) + " " + quoted(name.data());
}

string objectName(sync::Point point) {
    return str(point.counter->notes.owner->describe());
}

string batchName(const QueueState& queue, queue::Batch& batch) {
    if (batch.hasJob()) {
        return string(batch.label());
    }

    const string label = batch.label().empty() ? "" : " [" + quoted(batch.label()) + "]";
    return str(queue::describeBatch(batch)) + label + " on " + str(queue.worker->describe());
}

string wish(sync::Point point) {
    switch (point.counter->notes.kind) {
        case CounterKind::Timeline:
            return objectName(point) + " to reach " + std::to_string(point.value) + " (it is at " +
                   std::to_string(point.counter->peek()) + ")";
        case CounterKind::QueueProgress:
            return objectName(point) + " to become idle";
        case CounterKind::Event:
            return objectName(point) + " to be set";
        case CounterKind::Query:
            return "a result from " + objectName(point);
        case CounterKind::DeliveredFrames:
            return "present " + std::to_string(point.value) + " of " + objectName(point) +
                   " to get its semaphores";
        case CounterKind::PresentId:
            return "the present of " + objectName(point) + " with id " +
                   std::to_string(point.value);
        case CounterKind::FinishedFrames:
            return "the window to take a frame of " + objectName(point);
        case CounterKind::SpareImages:
            return "an image of " + objectName(point);
        default:
            return objectName(point) + " to be signalled";
    }
}

std::vector<sync::Point> unreachedPoints(const HostWait& wait) {
    std::vector<sync::Point> points;

    for (size_t i = 0; i < wait.points.size; ++i) {
        const sync::Point point = wait.points.at(i);
        if (point.counter->peek() < point.value) {
            points.push_back(point);
        }
    }
    return points;
}

string wishes(const HostWait& wait) {
    const std::vector<sync::Point> points = unreachedPoints(wait);
    const string joint = wait.mode == WaitMode::Any ? ", or " : ", and ";
    string text;

    for (size_t i = 0; i < std::min(points.size(), kMostListedPoints); ++i) {
        text += (i == 0 ? "" : joint) + wish(points[i]);
    }
    if (points.size() > kMostListedPoints) {
        text += joint + std::to_string(points.size() - kMostListedPoints) + " more";
    }
    return text.empty() ? "nothing more" : text;
}

string threadLines(const BlockedThread& thread, uint64_t nowNs) {
    return "\n  " + threadName(thread.thread) +
           (thread.isPolling ? " has polled with " : " has been in ") + thread.wait.call + " for " +
           seconds(nowNs - std::min(nowNs, thread.sinceNs)) + "\n    waiting for " +
           wishes(thread.wait);
}

string runningDetail(const exec::Activity::Description& activity) {
    string text = activity.command.empty() ? "its commands" : activity.command;

    if (!activity.subject.empty()) {
        text += (activity.awaitedKind ? ", waiting for " : " with ") + activity.subject;
    }
    if (!activity.commandBuffer.empty()) {
        text += "\n    in " + activity.commandBuffer;
    }
    if (!activity.labels.empty()) {
        text += "\n    under the label " + activity.labels;
    }
    return text;
}

string queueLines(const QueueState& queue) {
    const string start = "\n  " + batchName(queue, queue.batch());

    switch (queue.phase) {
        case QueueState::Phase::Waiting:
            return start + " is blocked\n    waiting for " + wish(queue.awaited);
        case QueueState::Phase::Paused:
            return start + " cannot start: the queue is paused";
        default:
            return start + (queue.batch().hasJob()
                                ? " is waiting for the window"
                                : " is running " + runningDetail(queue.activity));
    }
}

string linkLines(const Link& link, bool closesCycle) {
    if (link.queue == nullptr) {
        const bool isWindows = link.point.counter->notes.kind == CounterKind::FinishedFrames;
        return isWindows ? "" : "\n    which nothing submitted will do";
    }

    const bool isFirstInLine = link.batch == &link.queue->batch();
    const string verb = isWrittenByCommands(link.point) ? "may need " : "needs ";
    const string text = "\n    which " + verb + batchName(*link.queue, *link.batch);

    if (closesCycle) {
        return text + (isFirstInLine ? ", blocked above" : ", queued behind the batch above");
    }
    return text + (isFirstInLine ? "" : ", queued behind:") + queueLines(*link.queue);
}

struct Verdict {
    string headline;
    string help;
};

Verdict verdictOnCycle(const Diagnosis& diagnosis) {
    string queues;

    for (size_t i = diagnosis.cycleStart; i < diagnosis.chain.size(); ++i) {
        queues +=
            (queues.empty() ? "" : " -> ") + str(diagnosis.chain[i].queue->worker->describe());
    }
    return {"a cycle of waits: " + queues,
            "a queue runs its batches in order, so no batch here can start; submit one of the "
            "signals ahead of the wait that blocks its queue"};
}

Verdict verdictOnMissingResult(const string& pool) {
    return {"a query of " + pool + " has no result",
            "check that the commands that write it were submitted, and not reset since"};
}

Verdict verdictOnSlowWindow(const string& subject) {
    return {"the window system has not finished with " + subject,
            "check that the X server is running, and that no other connection has grabbed it"};
}

Verdict verdictOnStarvedPresent(const Link& present, sync::Point semaphore) {
    return {string(present.queue->batch().label()) + " waits for " + objectName(semaphore) +
                ", which nothing submitted will signal",
            "submit the frame's commands, with that semaphore to signal, before presenting it; "
            "check that the submit succeeded"};
}

Verdict verdictOnMissingSignal(sync::Point point) {
    const sync::CounterNotes& notes = point.counter->notes;
    const string name = objectName(point);

    if (notes.isSyncFile) {
        return {"the sync file imported into " + name + " has not signalled",
                "look at whatever made that file"};
    }
    if (point.counter->isShared()) {
        return {"nothing submitted on this device will signal " + name + ", which is shared",
                "another device or process may still signal it; check that it is alive"};
    }

    switch (notes.kind) {
        case CounterKind::Fence:
            return {name + (notes.wasReset ? " was reset and never submitted since"
                                           : " was never submitted"),
                    "only a submission signals a fence; check that the submit was made, that it "
                    "succeeded, and that the reset comes before it"};
        case CounterKind::Timeline:
            return {"nothing submitted will signal " + name + " to " + std::to_string(point.value),
                    "submit a signal of that value or a higher one, or call vkSignalSemaphore"};
        case CounterKind::Event:
            return {name + " is an unset event that nothing submitted will set",
                    "submit the commands that set it, or call vkSetEvent"};
        case CounterKind::Query:
            return verdictOnMissingResult(name);
        case CounterKind::SpareImages:
            return {"the program holds every image that " + name + " can give",
                    "present or release an image before acquiring another; only the number of "
                    "images less minImageCount, plus one, may be held at once"};
        case CounterKind::PresentId:
            return {"no present of " + name + " has the id " + std::to_string(point.value) +
                        " or a higher one",
                    "give the present that id with VkPresentIdKHR; each swapchain has its own ids"};
        case CounterKind::FinishedFrames:
            return verdictOnSlowWindow("a frame of " + name);
        default:
            return {"nothing submitted will signal " + name,
                    "each wait on a binary semaphore uses up one signal, which is submitted first"};
    }
}

Verdict verdictOn(const Diagnosis& diagnosis) {
    const Link& last = diagnosis.chain.back();
    const Link* waiter = diagnosis.chain.size() > 1 ? &last - 1 : nullptr;

    switch (diagnosis.cause) {
        case Cause::Cycle:
            return verdictOnCycle(diagnosis);
        case Cause::NoSignaller:
            if (waiter != nullptr && waiter->queue->batch().hasJob() &&
                !last.point.counter->isShared() && !last.point.counter->notes.isSyncFile) {
                return verdictOnStarvedPresent(*waiter, last.point);
            }
            return verdictOnMissingSignal(last.point);
        case Cause::PausedQueue:
            return {str(last.queue->worker->describe()) + " is paused",
                    "call vkResumeQueueBATON or vkStepQueueBATON"};
        case Cause::UnsetEvent:
            return {last.queue->activity.subject + " is an unset event that a queue waits for",
                    "set it earlier on the same queue, or with vkSetEvent before the submit"};
        case Cause::RunningCommand:
            break;
    }

    if (last.queue->batch().hasJob()) {
        return verdictOnSlowWindow(string(last.queue->batch().label()));
    }

    const exec::Activity::Description& activity = last.queue->activity;
    if (activity.awaitedKind == CounterKind::Query) {
        return verdictOnMissingResult(activity.subject);
    }

    std::string advice = "look for a loop that never ends";
    if (activity.command.starts_with("vkCmdDispatch")) {
        advice +=
            ", or a workgroup that waits for one that has not started (only a few run at once)";
    }
    return {(activity.command.empty() ? "a command" : activity.command) +
                (activity.subject.empty() ? "" : " with " + activity.subject) +
                " is still running on " + str(last.queue->worker->describe()),
            advice + "; if the work is only slow, raise BATON_HANG_MS"};
}

// Of several points, the one with the most telling cause. The causes are declared in that order.
Diagnosis diagnoseWorst(const std::vector<QueueState>& queues, std::vector<sync::Point> points) {
    constexpr size_t kMostDiagnosedPoints = 64;
    std::vector<Diagnosis> diagnoses;

    points.resize(std::min(points.size(), kMostDiagnosedPoints));
    diagnoses.reserve(points.size());
    for (const sync::Point point : points) {
        diagnoses.push_back(diagnose(queues, point));
    }
    return *std::ranges::min_element(diagnoses, {}, &Diagnosis::cause);
}

string bystanderLines(const std::vector<QueueState>& queues, const std::vector<Link>& explained,
                      const IntrusiveList<BlockedThread>& blocked, const BlockedThread* hung,
                      uint64_t nowNs) {
    string text;
    size_t threadCount = 0;

    for (const BlockedThread& thread : blocked) {
        if (&thread != hung && ++threadCount <= kMostListedThreads) {
            text += threadLines(thread, nowNs);
        }
    }
    if (threadCount > kMostListedThreads) {
        text += "\n  " + std::to_string(threadCount - kMostListedThreads) + " more threads wait";
    }

    for (const QueueState& queue : queues) {
        const bool isExplained = std::ranges::count(explained, &queue, &Link::queue) != 0;
        if (queue.phase != QueueState::Phase::Idle && !isExplained) {
            text += queueLines(queue);
        }
    }
    return text;
}

}  // namespace

std::optional<HangReport> explainHang(queue::Engine& engine, const BlockedThread& hung,
                                      const IntrusiveList<BlockedThread>& blocked, uint64_t nowNs) {
    const auto inspection = engine.lockForInspection();
    if (engine.isStopping()) {
        return std::nullopt;
    }

    const std::vector<QueueState> queues = readQueueStates(engine);
    const std::vector<sync::Point> points = unreachedPoints(hung.wait);
    if (points.empty()) {
        return std::nullopt;
    }

    const Diagnosis diagnosis = diagnoseWorst(queues, points);
    const Verdict verdict = verdictOn(diagnosis);
    string text = "hang: " + verdict.headline + threadLines(hung, nowNs);

    if (points.size() > 1) {
        text += "\n    among them " + wish(diagnosis.chain.front().point);
    }
    for (const Link& link : diagnosis.chain) {
        text +=
            linkLines(link, diagnosis.cause == Cause::Cycle && &link == &diagnosis.chain.back());
    }

    const string others = bystanderLines(queues, diagnosis.chain, blocked, &hung, nowNs);
    text += others.empty() ? "" : "\n  meanwhile:" + others;
    text += "\n  help: " + verdict.help;

    const auto isIdle = [](const QueueState& queue) { return !queue.pending.hasBatch(); };
    return HangReport{text, std::ranges::all_of(queues, isIdle)};
}

string describeWaits(queue::Engine& engine, const IntrusiveList<BlockedThread>& blocked,
                     uint64_t nowNs) {
    const auto inspection = engine.lockForInspection();

    if (engine.isStopping()) {
        return "the device is lost: " + str(engine.lossCause());
    }

    const string lines = bystanderLines(readQueueStates(engine), {}, blocked, nullptr, nowNs);
    return "no hang so far; " + (lines.empty() ? "nothing is waiting" : "now:" + lines);
}

}  // namespace baton::inspect
