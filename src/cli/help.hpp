#pragma once

#include <span>
#include <string>

#include "cli/command.hpp"

namespace baton::cli {

std::string overviewHelp(std::span<const Command> commands);
std::string commandHelp(const Command& command);

}  // namespace baton::cli
