// Recorded commands in the program's own words, for the reports of a shake. The streams must not
// have finished running.
#pragma once

#include <span>
#include <string>

#include "base/function_ref.hpp"
#include "exec/command_stream.hpp"

namespace baton::exec {

// Calls `visit` with each command, those of secondary buffers and of a shuffled pass included,
// until it returns false. False if it did.
bool visitCommands(const Command* first, FunctionRef<bool(const Command&)> visit);

// Such as: the 2nd vkCmdDispatch of VkCommandBuffer "frame" (VkPipeline "blur", label "post")
// For a FetchArguments, it also names the command that the arguments are for.
std::string describeCommand(const CommandStream& stream, const Command& command);

// Such as: vkCmdCopyBuffer of VkCommandBuffer "upload" and 3 more commands
std::string describeWork(std::span<const CommandStream* const> streams);

}  // namespace baton::exec
