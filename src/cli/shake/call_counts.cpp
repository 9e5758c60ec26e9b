#include "cli/shake/call_counts.hpp"

#include <strings.h>

#include <algorithm>
#include <cstdlib>
#include <set>

#include "cli/failure.hpp"
#include "cli/text.hpp"

namespace baton::cli {
namespace {

struct FaultFilter {
    std::set<std::string> commands;
    std::set<std::string> errors;

    bool allows(const std::string& command, const std::string& error) const {
        return (commands.empty() || commands.contains(command)) &&
               (errors.empty() || errors.contains(error));
    }
};

// Letter case does not matter, as in BATON_FAULT.
bool isSameName(const std::string& left, const std::string& right) {
    return strcasecmp(left.c_str(), right.c_str()) == 0;
}

void addToFilter(const CallCounts& counts, const std::string& name, FaultFilter& filter) {
    for (const auto& [command, calls] : counts) {
        if (isSameName(name, command)) {
            filter.commands.insert(command);
            return;
        }
        for (const std::string& error : calls.errors) {
            if (isSameName(name, error) || isSameName(name, "VK_ERROR_" + error) ||
                isSameName(name, "VK_" + error)) {
                filter.errors.insert(error);
                return;
            }
        }
    }
    throw Failure("--only names " + quoted(name) +
                  ", which is neither a fallible command that the program called nor an error "
                  "of one");
}

std::vector<uint64_t> spreadCalls(uint64_t callCount, uint64_t limit) {
    const uint64_t chosenCount = std::min(callCount, limit);
    std::vector<uint64_t> calls;
    calls.reserve(chosenCount);
    for (uint64_t index = 0; index < chosenCount; ++index) {
        calls.push_back(index == 0 ? 1 : 1 + index * (callCount - 1) / (chosenCount - 1));
    }
    return calls;
}

std::string faultText(const std::string& command, uint64_t call, const std::string& error) {
    return command + ':' + std::to_string(call) + '=' + error;
}

}  // namespace

CallCounts parseCallCounts(std::string_view text) {
    CallCounts counts;
    for (const std::string& line : pieces(text, '\n')) {
        const std::vector<std::string> fields = pieces(line, ' ');
        if (fields.size() != 3) {
            continue;
        }

        FallibleCommand& command = counts[fields[0]];
        command.callCount =
            std::max<uint64_t>(command.callCount, std::strtoull(fields[1].c_str(), nullptr, 10));
        command.errors = pieces(fields[2], ',');
    }
    return counts;
}

FaultPlan planFaults(const CallCounts& counts, uint64_t callLimit,
                     const std::vector<std::string>& only) {
    FaultFilter filter;
    for (const std::string& name : only) {
        addToFilter(counts, name, filter);
    }

    FaultPlan plan;
    for (const auto& [name, command] : counts) {
        const std::vector<uint64_t> calls = spreadCalls(command.callCount, callLimit);
        for (const std::string& error : command.errors) {
            if (!filter.allows(name, error)) {
                continue;
            }
            for (const uint64_t call : calls) {
                plan.faults.push_back(faultText(name, call, error));
            }
            plan.leftOutCount += command.callCount - calls.size();
        }
    }

    if (plan.faults.empty()) {
        throw Failure("none of the commands that --only names can return an error that it names");
    }
    return plan;
}

}  // namespace baton::cli
