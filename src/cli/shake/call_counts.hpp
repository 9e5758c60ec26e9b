#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "cli/supervise/scratch_folder.hpp"

namespace baton::cli {

struct FallibleCommand {
    uint64_t callCount = 0;  // The most on any one instance, since that is how faults count.
    std::vector<std::string> errors;
};

using CallCounts = std::map<std::string, FallibleCommand>;

// Reads what BATON_CALL_COUNTS writes: lines such as "vkQueueSubmit 12 DEVICE_LOST,...".
CallCounts parseCallCounts(std::string_view text);

// A temporary path. The driver creates the file along with an instance, and fills it at the end.
class CallCountFile {
public:
    // The value for BATON_CALL_COUNTS.
    std::string pattern() const { return folder_.patternOf(kName); }

    CallCounts read() const { return parseCallCounts(readFile(folder_.pathOf(kName))); }

private:
    static constexpr std::string_view kName = "calls";

    ScratchFolder folder_;
};

struct FaultPlan {
    std::vector<std::string> faults;  // Values of BATON_FAULT.
    uint64_t leftOutCount = 0;
};

// Every error at every call, with at most `callLimit` calls of a command, spread from its first to
// its last. `only` may name commands, errors or both, and narrows the plan by each kind it names.
FaultPlan planFaults(const CallCounts& counts, uint64_t callLimit,
                     const std::vector<std::string>& only);

}  // namespace baton::cli
