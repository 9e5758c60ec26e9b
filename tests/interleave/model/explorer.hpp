#pragma once

// Runs a scenario again and again, once for every way in which its choices can fall.
//
// A preemption, a stale read, a spurious wake-up and a timeout that beats a runnable thread are
// deviations. Every execution with up to a given number of them is explored.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <source_location>
#include <string>

namespace baton::interleave {

using Where = std::source_location;

struct Exploration {
    uint64_t executions = 0;
    // Empty, or the first fault with the steps that led to it.
    std::string fault;
};

// The scenario must depend on nothing but its choices.
Exploration explore(void (*scenario)(), uint32_t mostDeviations);

// Picks among `usual` options, and `deviant` ones that are numbered after them.
size_t choose(size_t usual, size_t deviant = 0);

// The rest of this execution is checked, but takes only the first of each choice.
void stopChoosing();

// Adds a step of the current thread to the account that a fault would print.
void note(const char* action, const void* object = nullptr,
          std::optional<uint64_t> value = std::nullopt, Where where = {});

// Ends the execution. Its threads are dropped where they stand.
[[noreturn]] void fault(const char* description, const void* object = nullptr, Where where = {});

}  // namespace baton::interleave
