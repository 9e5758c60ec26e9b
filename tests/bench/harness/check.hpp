#pragma once

#include <vulkan/vulkan_core.h>

#include <source_location>
#include <stdexcept>
#include <string>

namespace baton::bench {

// Thrown by a workload's constructor when the driver or the machine lacks what the row needs.
struct Unsupported : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// Ends the process, from any thread: no time measured beside a wrong result may be reported.
[[noreturn]] void fail(const std::string& problem,
                       std::source_location where = std::source_location::current());

inline void expect(bool holds, const char* problem,
                   std::source_location where = std::source_location::current()) {
    if (!holds) [[unlikely]] {
        fail(problem, where);
    }
}

inline void check(VkResult result, VkResult expected = VK_SUCCESS,
                  std::source_location where = std::source_location::current()) {
    if (result != expected) [[unlikely]] {
        fail("VkResult " + std::to_string(result) + ", not " + std::to_string(expected), where);
    }
}

}  // namespace baton::bench
