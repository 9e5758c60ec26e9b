#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "generated/commands.hpp"

namespace baton::inspect {

struct Fault {
    CommandId command;
    // Counted from 1.
    uint64_t call;
    bool repeats;
    const CommandError* error;

    bool strikes(uint64_t callNumber) const {
        return repeats ? callNumber >= call : callNumber == call;
    }

    // In the syntax of BATON_FAULT.
    std::string describe() const;
};

struct ParsedFaults {
    std::vector<Fault> faults;
    // What is wrong and what would be right, or empty.
    std::string error;
};

// Parses a value of BATON_FAULT.
ParsedFaults parseFaults(std::string_view text);

// Such as: OUT_OF_HOST_MEMORY,DEVICE_LOST
std::string listErrors(CommandId command, std::string_view separator);

}  // namespace baton::inspect
