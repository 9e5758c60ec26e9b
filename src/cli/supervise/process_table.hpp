// What /proc says of the processes below one.
#pragma once

#include <sys/types.h>

#include <set>
#include <string>
#include <vector>

namespace baton::cli {

std::vector<pid_t> childrenOf(pid_t parent);

// Adds a sentence for each descendant that is using Vulkan with another driver than that of
// `manifest`. Such a process sends no report, so it is found only if it is running at this moment.
void findOtherDrivers(pid_t ancestor, const std::string& manifest, std::set<std::string>& notes);

}  // namespace baton::cli
