#include "inspect/fault_plan.hpp"

#include <unistd.h>

#include <cstdlib>
#include <functional>

#include "base/report/process_watch.hpp"
#include "base/text/log.hpp"

namespace baton::inspect {
namespace {

// Constant-initialised and never destroyed, so it can be used while the process exits.
struct ProcessFaultState {
    std::mutex mutex;
    IntrusiveList<FaultPlan> plans;

    std::atomic<size_t> settingHash = 0;
    std::array<std::atomic<uint64_t>, kFallibleCommandCount> globalCalls{};
};

constinit ProcessFaultState processState;

std::atomic<uint64_t>& globalCallsOf(CommandId command) {
    return processState.globalCalls[static_cast<size_t>(command)];
}

[[gnu::destructor]] void finishPlansAtExit() {
    const std::lock_guard lock(processState.mutex);

    for (FaultPlan& plan : processState.plans) {
        plan.finish();
    }
}

}  // namespace

FaultPlan::FaultPlan(const std::vector<Fault>& faults, FileDescriptor callCounts)
    : processId_(getpid()), callCounts_(std::move(callCounts)) {
    arm(faults);
    callsOf(CommandId::CreateInstance) = 1;

    const std::lock_guard lock(processState.mutex);
    processState.plans.append(*this);
}

FaultPlan::~FaultPlan() {
    finish();

    const std::lock_guard lock(processState.mutex);
    processState.plans.remove(*this);
}

std::optional<Fault> FaultPlan::onCall(CommandId command) {
    const std::lock_guard lock(mutex_);
    const uint64_t call = ++callsOf(command);

    for (Armed& armed : armed_) {
        if (armed.fault.command == command && armed.fault.strikes(call - armed.callsBefore)) {
            armed.hasFired = true;
            return armed.fault;
        }
    }
    return std::nullopt;
}

void FaultPlan::arm(const std::vector<Fault>& faults) {
    const std::lock_guard lock(mutex_);

    armed_.reserve(armed_.size() + faults.size());
    for (const Fault& fault : faults) {
        armed_.push_back({fault, callsOf(fault.command), false});
    }
    active_ = !armed_.empty() || callCounts_.isOpen();
}

void FaultPlan::disarm() {
    const std::lock_guard lock(mutex_);

    armed_.clear();
    active_ = callCounts_.isOpen();
}

void FaultPlan::finish() try {
    // The child of a fork has nothing of its own to tell.
    if (!isActive() || getpid() != processId_) {
        return;
    }

    const std::lock_guard lock(mutex_);
    if (!std::exchange(finished_, true)) {
        mentionUnfired();
        writeCounts();
    }
} catch (const std::bad_alloc&) {
    logLine("out of memory while summing up the faults");
}

void FaultPlan::mentionUnfired() {
    for (const Armed& armed : armed_) {
        const CommandInfo& command = infoOf(armed.fault.command);
        const uint64_t calls = command.isGlobal ? globalCallsOf(armed.fault.command).load()
                                                : callsOf(armed.fault.command) - armed.callsBefore;

        if (command.isGlobal ? calls < armed.fault.call : !armed.hasFired) {
            logLine("warning: the fault " + armed.fault.describe() +
                    " never fired: " + command.name + " was called " + std::to_string(calls) +
                    (calls == 1 ? " time" : " times"));
        }
    }
}

void FaultPlan::writeCounts() {
    std::string lines;

    for (size_t i = 0; i < calls_.size(); ++i) {
        const auto command = static_cast<CommandId>(i);

        if (calls_[i] != 0) {
            lines += std::string(infoOf(command).name) + " " + std::to_string(calls_[i]) + " " +
                     listErrors(command, ",") + "\n";
        }
    }

    if (callCounts_.isOpen() && !writeAll(callCounts_.number(), lines)) {
        logLine("cannot write the file that BATON_CALL_COUNTS names");
    }
}

std::optional<Fault> onGlobalCall(CommandId command) {
    const char* setting = secure_getenv("BATON_FAULT");
    const std::string_view text = setting != nullptr ? setting : "";
    const size_t hash = std::hash<std::string_view>()(text);

    if (processState.settingHash.exchange(hash) != hash) {
        for (std::atomic<uint64_t>& calls : processState.globalCalls) {
            calls = 0;
        }
    }

    const uint64_t call = ++globalCallsOf(command);
    const ParsedFaults parsed = parseFaults(text);

    for (const Fault& fault : parsed.faults) {
        if (fault.command == command && parsed.error.empty()) {
            // Or the counts would go with it.
            report::keepDriverLoaded();

            if (fault.strikes(call)) {
                return fault;
            }
        }
    }
    return std::nullopt;
}

}  // namespace baton::inspect
