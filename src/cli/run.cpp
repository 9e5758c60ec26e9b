#include "cli/command.hpp"
#include "cli/failure.hpp"
#include "cli/supervise/console_offer.hpp"

namespace baton::cli {
namespace {

// With no process in between, signals, the terminal and the exit status need no passing on.
int runProgram(const Invocation& invocation) {
    selectBaton(findManifest(), invocation.settings);
    offerConsole();
    throw executionFailure(invocation.program.front(), execute(invocation.program));
}

}  // namespace

Command runCommand() {
    return {
        .name = "run",
        .summary = "Run a program on Baton.",
        .description =
            "Runs PROGRAM with Baton as its only Vulkan driver. The program takes this process's "
            "place, so its exit status and signals are the command's own.",
        .takesProgram = true,
        .run = runProgram,
    };
}

}  // namespace baton::cli
